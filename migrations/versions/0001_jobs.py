"""Jobs, with their checkpoints, history, candidates and evaluations; API keys."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

SERIAL = sa.BigInteger().with_variant(sa.Integer, "sqlite")


def columns(kind: Any, names: str, *, nullable: bool = False) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind, nullable=nullable) for name in names.split()]


def create_job_table(name: str, key: str, *own_columns: sa.Column[Any], **options: Any) -> None:
    job = sa.ForeignKey("jobs.number", ondelete="CASCADE")
    op.create_table(
        name,
        sa.Column("job", SERIAL, job, nullable=False, autoincrement=False),
        *own_columns,
        sa.PrimaryKeyConstraint(*key.split()),
        **options,
    )


def upgrade() -> None:
    op.create_table(
        "jobs",
        sa.Column("number", SERIAL, primary_key=True),
        sa.Column("id", sa.Text, nullable=False, unique=True),
        *columns(sa.Text, "lane status"),
        *columns(sa.Text, "name reason", nullable=True),
        *columns(sa.BigInteger, "max_evaluations generation evaluations failed imported"),
        *columns(sa.BigInteger, "next_id proposed issued wanted results absorbed"),
        *columns(sa.BigInteger, "failure_streak token crashes expiries takeovers"),
        *columns(sa.Boolean, "exhausted claimed"),
        *columns(sa.JSON, "reference latest"),
        *columns(sa.Double, "created_at"),
        *columns(sa.Double, "due_at next_expiry started_at finished_at", nullable=True),
        sqlite_autoincrement=True,
    )
    op.create_index("jobs_by_due", "jobs", ["lane", "due_at"])
    op.create_index("jobs_by_status", "jobs", ["status", "number"])

    create_job_table("job_settings", "job", *columns(sa.Text, "settings"))
    create_job_table("checkpoints", "job part", *columns(sa.Text, "part"), *columns(sa.LargeBinary, "arrays"))
    create_job_table("history", "position", *columns(SERIAL, "position"), *columns(sa.JSON, "entry"))
    op.create_index("history_by_job", "history", ["job", "position"])

    create_job_table(
        "candidates",
        "job id",
        *columns(sa.BigInteger, "id tag attempt failures expiries"),
        *columns(sa.Text, "closed_attempts"),
        *columns(sa.Double, "leased_until", nullable=True),
        *columns(sa.LargeBinary, "design"),
    )
    create_job_table(
        "evaluations",
        "job id",
        *columns(sa.BigInteger, "id arrival tag"),
        *columns(sa.Boolean, "imported"),
        *columns(sa.LargeBinary, "design measured"),
        *columns(sa.Text, "error", nullable=True),
    )
    op.create_index("evaluations_by_arrival", "evaluations", ["job", "arrival"])
    create_job_table("designs", "job digest", *columns(sa.BigInteger, "digest"), sqlite_with_rowid=False)

    create_job_table(
        "idempotency_keys",
        "scope key",
        *columns(sa.Text, "scope key fingerprint"),
        *columns(sa.JSON, "reply"),
        *columns(sa.Double, "created_at"),
    )
    op.create_index("idempotency_keys_by_job", "idempotency_keys", ["job"])
    op.create_index("idempotency_keys_by_age", "idempotency_keys", ["created_at"])

    op.create_table(
        "api_keys",
        sa.Column("digest", sa.Text, primary_key=True),
        *columns(sa.Text, "name role"),
        *columns(sa.Double, "created_at"),
        *columns(sa.Double, "revoked_at", nullable=True),
    )
    op.create_table(
        "retired_counts", sa.Column("name", sa.Text, primary_key=True), *columns(sa.BigInteger, "count")
    )
    op.create_table("signals", sa.Column("position", SERIAL, primary_key=True), *columns(sa.Text, "topic"))
