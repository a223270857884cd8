"""Where a large import waits while it is stored piece by piece."""

import sqlalchemy as sa
from alembic import op

revision = "0009"
down_revision = "0008"


def upgrade() -> None:
    op.add_column("jobs", sa.Column("importing", sa.BigInteger, nullable=False, server_default="0"))
    serial = sa.BigInteger().with_variant(sa.Integer, "sqlite")
    op.create_table(
        "imports",
        sa.Column("id", sa.Text, primary_key=True),
        sa.Column("job", serial, sa.ForeignKey("jobs.number", ondelete="SET NULL")),
        sa.Column("first_id", sa.BigInteger),
        sa.Column("since", sa.Double, nullable=False),
    )
    op.create_table(
        "import_pieces",
        sa.Column("owner", sa.Text, sa.ForeignKey("imports.id", ondelete="CASCADE"), primary_key=True),
        sa.Column("first_row", sa.BigInteger, primary_key=True),
        sa.Column("numbers", sa.LargeBinary, nullable=False),
        sa.Column("texts", sa.Text, nullable=False),
    )
