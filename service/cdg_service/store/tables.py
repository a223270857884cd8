"""The schema. Migrations create it; a test holds the two together.

Times are seconds since 1970 by the database's clock. Users' numbers are little-endian float64 bytes,
because SQLite turns NaN into NULL.
"""

from typing import Any

from sqlalchemy import (
    JSON,
    BigInteger,
    Boolean,
    Column,
    Double,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
)

metadata = MetaData()

# SQLite numbers rows by itself only in a column of type INTEGER.
Serial = BigInteger().with_variant(Integer, "sqlite")


def _job_key(*, primary_key: bool = True) -> Column[Any]:
    reference = ForeignKey("jobs.number", ondelete="CASCADE")
    return Column("job", Serial, reference, primary_key=primary_key, nullable=False, autoincrement=False)


def _required(kind: Any, *names: str) -> list[Column[Any]]:
    return [Column(name, kind, nullable=False) for name in names]


jobs = Table(
    "jobs",
    metadata,
    Column("number", Serial, primary_key=True),
    Column("id", Text, nullable=False, unique=True),
    Column("name", Text),
    *_required(Text, "lane", "status"),
    Column("reason", Text),
    *_required(BigInteger, "max_evaluations", "generation", "evaluations", "failed", "imported"),
    *_required(BigInteger, "next_id", "proposed", "issued", "wanted", "results", "absorbed"),
    *_required(BigInteger, "failure_streak", "token", "crashes"),
    *_required(Boolean, "exhausted", "claimed"),
    *_required(JSON, "reference", "latest"),
    Column("due_at", Double),
    Column("next_expiry", Double),
    Column("created_at", Double, nullable=False),
    Column("started_at", Double),
    Column("finished_at", Double),
    Index("jobs_by_due", "lane", "due_at"),
    Index("jobs_by_status", "status", "number"),
    sqlite_autoincrement=True,
)

# Apart from `jobs`, whose row is rewritten by every ask and tell.
job_settings = Table("job_settings", metadata, _job_key(), Column("settings", Text, nullable=False))

checkpoints = Table(
    "checkpoints",
    metadata,
    _job_key(),
    Column("part", Text, primary_key=True),
    Column("arrays", LargeBinary, nullable=False),
)

history = Table(
    "history",
    metadata,
    Column("position", Serial, primary_key=True),
    _job_key(primary_key=False),
    Column("entry", JSON, nullable=False),
    Index("history_by_job", "job", "position"),
)

# Open candidates only. The table stays small, so that an ask costs the same at any age of the job.
candidates = Table(
    "candidates",
    metadata,
    _job_key(),
    Column("id", BigInteger, primary_key=True),
    Column("design", LargeBinary, nullable=False),
    *_required(BigInteger, "tag", "attempt", "failures", "expiries"),
    Column("closed_attempts", Text, nullable=False),
    Column("leased_until", Double),
)

evaluations = Table(
    "evaluations",
    metadata,
    _job_key(),
    Column("id", BigInteger, primary_key=True),
    *_required(BigInteger, "arrival", "tag"),
    *_required(LargeBinary, "design", "measured"),
    Column("error", Text),
    Column("imported", Boolean, nullable=False),
    Index("evaluations_by_arrival", "job", "arrival"),
)

# A digest of every design that was proposed or imported.
designs = Table(
    "designs", metadata, _job_key(), Column("digest", BigInteger, primary_key=True), sqlite_with_rowid=False
)

idempotency_keys = Table(
    "idempotency_keys",
    metadata,
    Column("scope", Text, primary_key=True),
    Column("key", Text, primary_key=True),
    _job_key(primary_key=False),
    Column("fingerprint", Text, nullable=False),
    Column("reply", JSON, nullable=False),
    Column("created_at", Double, nullable=False),
    Index("idempotency_keys_by_job", "job"),
    Index("idempotency_keys_by_age", "created_at"),
)

# SQLite's stand-in for NOTIFY.
signals = Table(
    "signals", metadata, Column("position", Serial, primary_key=True), Column("topic", Text, nullable=False)
)
