"""Searches are saved in format 4 from here on. Stored ones are upgraded as they are read."""

revision = "0013"
down_revision = "0012"


def upgrade() -> None:
    """No table changes. The revision alone makes an older release refuse the database, not fail its jobs."""
