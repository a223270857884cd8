"""The region of a job's objectives on which its search spends its effort."""

import sqlalchemy as sa
from alembic import op

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    op.add_column("jobs", sa.Column("focus", sa.JSON))
