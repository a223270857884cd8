"""A digest by which a job is found from its settings, and the metrics of a front after an import."""

import sqlalchemy as sa
from alembic import op

revision = "0012"
down_revision = "0011"


def upgrade() -> None:
    op.add_column("job_settings", sa.Column("digest", sa.Text))
    # No benchmark is looked for. The other jobs get theirs before the first search.
    op.execute(
        "UPDATE job_settings SET digest = '' WHERE job IN (SELECT number FROM jobs WHERE lane <> 'problem')"
    )
    op.create_index("job_settings_by_digest", "job_settings", ["digest"])
    serial, job = (
        sa.BigInteger().with_variant(sa.Integer, "sqlite"),
        sa.ForeignKey("jobs.number", ondelete="CASCADE"),
    )
    op.create_table(
        "import_metrics",
        sa.Column("job", serial, job, primary_key=True, autoincrement=False),
        sa.Column("entry", sa.JSON, nullable=False),
    )
