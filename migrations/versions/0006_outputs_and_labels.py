"""Text outputs, designs that the user gave, and labels."""

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    op.add_column("evaluations", sa.Column("texts", sa.Text))
    for name in ("given", "labels"):
        op.add_column("jobs", sa.Column(name, sa.BigInteger, nullable=False, server_default="0"))
    serial = sa.BigInteger().with_variant(sa.Integer, "sqlite")
    job = sa.ForeignKey("jobs.number", ondelete="CASCADE")
    op.create_table(
        "labels",
        sa.Column("job", serial, job, primary_key=True, autoincrement=False),
        sa.Column("digest", sa.BigInteger, primary_key=True),
        sa.Column("position", sa.BigInteger, nullable=False),
        sa.Column("design", sa.LargeBinary, nullable=False),
        sa.Column("label", sa.Text, nullable=False),
    )
    # A worker then measures the metrics of each finished noisy job again, on its averaged front.
    op.execute(
        "UPDATE jobs SET due_at = finished_at WHERE status = 'succeeded' AND due_at IS NULL AND number IN "
        """(SELECT job FROM job_settings WHERE settings LIKE '%"noisy"_true%')"""
    )
