# Needs a .env file with CDG_API_KEY and POSTGRES_PASSWORD; the README has the line that writes it.
# More workers: docker compose up --detach --scale worker=4

x-cdg: &cdg
  build: .
  restart: unless-stopped
  depends_on:
    database:
      condition: service_healthy

x-database-settings: &database-settings
  CDG_DATABASE_URL: postgresql://cdg@database/cdg
  # Not in the URL, where some characters would need escaping.
  PGPASSWORD: ${POSTGRES_PASSWORD:?set it in .env}

services:
  database:
    image: postgres:16
    restart: unless-stopped
    environment:
      POSTGRES_USER: cdg
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      # Over TCP, because the server that sets up a new volume answers on the socket only.
      test: ["CMD", "pg_isready", "--host", "127.0.0.1", "--username", "cdg"]
      interval: 2s
      retries: 30

  api:
    <<: *cdg
    command: ["serve", "--host", "0.0.0.0", "--workers", "0"]
    environment:
      <<: *database-settings
      CDG_API_KEY: ${CDG_API_KEY:?set it in .env}
    ports:
      - "127.0.0.1:${PORT:-8000}:8000"

  worker:
    <<: *cdg
    command: ["worker"]
    environment: *database-settings
    healthcheck:
      disable: true  # The image's check asks the API, which a worker does not run.
    deploy:
      replicas: 2

volumes:
  database:
