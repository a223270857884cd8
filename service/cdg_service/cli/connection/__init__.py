"""How a command reaches the service: over HTTP, or inside its own process."""
