"""The secret with which a job signs its candidates' tokens.

Jobs that exist get none. Their tokens are out already, and a backup from before this step would get another.
"""

import sqlalchemy as sa
from alembic import op

revision = "0011"
down_revision = "0010"


def upgrade() -> None:
    op.add_column("jobs", sa.Column("token_key", sa.LargeBinary))
