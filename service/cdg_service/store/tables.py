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
    *_required(BigInteger, "failure_streak", "token", "crashes", "expiries", "takeovers"),
    *_required(Boolean, "exhausted", "claimed"),
    *_required(JSON, "reference", "latest"),
    Column("due_at", Double),
    Column("next_expiry", Double),
    Column("created_at", Double, nullable=False),
    Column("started_at", Double),
    Column("finished_at", Double),
    Column("max_seconds", Double),
    Column("seconds_run", Double, nullable=False, server_default="0"),
    Column("running_since", Double),
    Column("stagnation", JSON),
    Column("last_gain", JSON),
    Column("automatic_reference", JSON),
    Column("focus", JSON),
    *(
        Column(name, BigInteger, nullable=False, server_default="0")
        for name in ("given", "labels", "importing", "measured")
    ),
    Column("token_key", LargeBinary),
    Index("jobs_by_due", "lane", "due_at"),
    Index("jobs_by_status", "status", "number"),
    sqlite_autoincrement=True,
)

# Apart from `jobs`, whose row is rewritten by every ask and tell.
job_settings = Table(
    "job_settings",
    metadata,
    _job_key(),
    Column("settings", Text, nullable=False),
    Column("digest", Text),  # Empty for a benchmark, and null until a job of an older release gets one.
    Index("job_settings_by_digest", "digest"),
)

import_metrics = Table("import_metrics", metadata, _job_key(), Column("entry", JSON, nullable=False))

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

snapshots = Table(
    "snapshots",
    metadata,
    Column("position", Serial, primary_key=True),
    _job_key(primary_key=False),
    Column("recorded", Boolean, nullable=False),
    *_required(BigInteger, "generation", "evaluations", "front_size"),
    Column("objectives", LargeBinary, nullable=False),
    Column("grid_corners", LargeBinary),
    Column("grid_divisions", BigInteger),
    Index("snapshots_by_job", "job", "recorded"),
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
    Column("texts", Text),
    Index("evaluations_by_arrival", "job", "arrival"),
)

# A digest of every design that was proposed or imported.
designs = Table(
    "designs", metadata, _job_key(), Column("digest", BigInteger, primary_key=True), sqlite_with_rowid=False
)

# A label belongs to a design, and so to each of its evaluations.
labels = Table(
    "labels",
    metadata,
    _job_key(),
    Column("digest", BigInteger, primary_key=True),
    Column("position", BigInteger, nullable=False),
    Column("design", LargeBinary, nullable=False),
    Column("label", Text, nullable=False),
)

# A large import that is not wholly stored yet. It has a job from the moment that it counts.
imports = Table(
    "imports",
    metadata,
    Column("id", Text, primary_key=True),
    Column("job", Serial, ForeignKey("jobs.number", ondelete="SET NULL")),
    Column("first_id", BigInteger),
    Column("since", Double, nullable=False),
)

import_pieces = Table(
    "import_pieces",
    metadata,
    Column("owner", Text, ForeignKey("imports.id", ondelete="CASCADE"), primary_key=True),
    Column("first_row", BigInteger, primary_key=True),
    Column("numbers", LargeBinary, nullable=False),
    Column("texts", Text, nullable=False),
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

# A revoked key stays, so that revoking the last one cannot open the service.
api_keys = Table(
    "api_keys",
    metadata,
    Column("digest", Text, primary_key=True),
    *_required(Text, "name", "role"),
    Column("created_at", Double, nullable=False),
    Column("revoked_at", Double),
)

# What deleted jobs had counted, so that the service's counters never fall.
retired_counts = Table(
    "retired_counts", metadata, Column("name", Text, primary_key=True), *_required(BigInteger, "count")
)

# SQLite's stand-in for NOTIFY.
signals = Table(
    "signals", metadata, Column("position", Serial, primary_key=True), Column("topic", Text, nullable=False)
)


def _study_key() -> Column[Any]:
    reference = ForeignKey("studies.number", ondelete="CASCADE")
    return Column("study", Serial, reference, primary_key=True, autoincrement=False)


studies = Table(
    "studies",
    metadata,
    Column("number", Serial, primary_key=True),
    Column("id", Text, nullable=False, unique=True),
    Column("status", Text, nullable=False),
    Column("reason", Text),
    *_required(BigInteger, "total", "started", "succeeded", "failed", "cancelled"),
    Column("created_at", Double, nullable=False),
    Column("finished_at", Double),
    Column("settings", Text, nullable=False),
    Index("studies_by_status", "status"),
    sqlite_autoincrement=True,
)

# One cell of a study's table: a job's settings, but for the seed.
study_cells = Table(
    "study_cells",
    metadata,
    _study_key(),
    Column("cell", BigInteger, primary_key=True),
    Column("settings", Text, nullable=False),
)

# A run keeps what was measured, so that a study's results outlast its jobs.
study_runs = Table(
    "study_runs",
    metadata,
    _study_key(),
    Column("position", BigInteger, primary_key=True),
    *_required(BigInteger, "cell", "seed"),
    Column("job", Serial, ForeignKey("jobs.number", ondelete="SET NULL")),
    Column("outcome", Text),
    Column("igd", Double),
    Column("hypervolume", Double),
    Column("curve", JSON),
    Column("front", LargeBinary),
    Index("study_runs_by_outcome", "study", "outcome"),
    Index("study_runs_by_cell", "study", "cell"),
    Index("study_runs_by_job", "job"),
)
