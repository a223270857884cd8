"""A problem's archive and population leave out their designs. What was measured of a job gets a column."""

import sqlalchemy as sa
from alembic import op

revision = "0010"
down_revision = "0009"


def upgrade() -> None:
    op.add_column("jobs", sa.Column("measured", sa.BigInteger, nullable=False, server_default="0"))
    jobs = sa.table("jobs", sa.column("number"), sa.column("latest", sa.JSON), sa.column("measured"))
    noted = sa.select(jobs.c.number, jobs.c.latest).where(
        sa.cast(jobs.c.latest, sa.Text).contains('"arrivals"')
    )
    for number, latest in op.get_bind().execute(noted).all():
        values = {"measured": latest.pop("arrivals"), "latest": latest}
        op.get_bind().execute(jobs.update().where(jobs.c.number == number), values)
