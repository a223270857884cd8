"""A job's optional stops, and snapshots of its front."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"

SERIAL = sa.BigInteger().with_variant(sa.Integer, "sqlite")


def upgrade() -> None:
    op.add_column("jobs", sa.Column("max_seconds", sa.Double))
    op.add_column("jobs", sa.Column("seconds_run", sa.Double, nullable=False, server_default="0"))
    op.add_column("jobs", sa.Column("running_since", sa.Double))
    op.add_column("jobs", sa.Column("stagnation", sa.JSON))
    op.add_column("jobs", sa.Column("last_gain", sa.JSON))
    op.create_table(
        "snapshots",
        sa.Column("position", SERIAL, primary_key=True),
        sa.Column("job", SERIAL, sa.ForeignKey("jobs.number", ondelete="CASCADE"), nullable=False),
        sa.Column("recorded", sa.Boolean, nullable=False),
        sa.Column("generation", sa.BigInteger, nullable=False),
        sa.Column("evaluations", sa.BigInteger, nullable=False),
        sa.Column("front_size", sa.BigInteger, nullable=False),
        sa.Column("objectives", sa.LargeBinary, nullable=False),
        sa.Column("grid_corners", sa.LargeBinary),
        sa.Column("grid_divisions", sa.BigInteger),
    )
    op.create_index("snapshots_by_job", "snapshots", ["job", "recorded"])
