"""Alembic's entry point. `cdg migrate` runs it inside a transaction that holds the migration lock."""

from alembic import context

from cdg_service.store.tables import metadata

context.configure(connection=context.config.attributes["connection"], target_metadata=metadata)
context.run_migrations()
