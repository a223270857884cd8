"""Studies, with their cells and runs."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

SERIAL = sa.BigInteger().with_variant(sa.Integer, "sqlite")


def study_key() -> sa.Column[Any]:
    reference = sa.ForeignKey("studies.number", ondelete="CASCADE")
    return sa.Column("study", SERIAL, reference, primary_key=True, autoincrement=False)


def upgrade() -> None:
    counts = ("total", "started", "succeeded", "failed", "cancelled")
    op.create_table(
        "studies",
        sa.Column("number", SERIAL, primary_key=True),
        sa.Column("id", sa.Text, nullable=False, unique=True),
        sa.Column("status", sa.Text, nullable=False),
        sa.Column("reason", sa.Text),
        *(sa.Column(name, sa.BigInteger, nullable=False) for name in counts),
        sa.Column("created_at", sa.Double, nullable=False),
        sa.Column("finished_at", sa.Double),
        sa.Column("settings", sa.Text, nullable=False),
        sqlite_autoincrement=True,
    )
    op.create_index("studies_by_status", "studies", ["status"])

    op.create_table(
        "study_cells",
        study_key(),
        sa.Column("cell", sa.BigInteger, primary_key=True),
        sa.Column("settings", sa.Text, nullable=False),
    )
    op.create_table(
        "study_runs",
        study_key(),
        sa.Column("position", sa.BigInteger, primary_key=True),
        sa.Column("cell", sa.BigInteger, nullable=False),
        sa.Column("seed", sa.BigInteger, nullable=False),
        sa.Column("job", SERIAL, sa.ForeignKey("jobs.number", ondelete="SET NULL")),
        sa.Column("outcome", sa.Text),
        sa.Column("igd", sa.Double),
        sa.Column("hypervolume", sa.Double),
        sa.Column("curve", sa.JSON),
        sa.Column("front", sa.LargeBinary),
    )
    op.create_index("study_runs_by_outcome", "study_runs", ["study", "outcome"])
    op.create_index("study_runs_by_cell", "study_runs", ["study", "cell"])
    op.create_index("study_runs_by_job", "study_runs", ["job"])
