"""Which components of a job's reference point the service chose, and so may move.

It stays null in existing jobs: a reference that an earlier release stored never moves.
"""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.add_column("jobs", sa.Column("automatic_reference", sa.JSON))
