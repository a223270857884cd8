"""Searches are saved in format 3 from here on. Stored ones are upgraded as they are read."""

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    """No table changes. The revision alone makes an older release refuse the database, not fail its jobs."""
