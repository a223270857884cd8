"""Job rows. A job's row is also its lock: whoever changes a job or its data holds it."""

import re
from dataclasses import dataclass, field
from typing import Any

from sqlalchemy import bindparam, func, select

from cdg_service.errors import NotFound, quote
from cdg_service.models.jobs import Status
from cdg_service.store import totals
from cdg_service.store.database import Transaction
from cdg_service.store.tables import job_settings, jobs


@dataclass
class JobRow:
    id: str
    name: str | None
    lane: str  # Jobs in one lane take turns, and lanes share a worker's time.
    status: Status
    max_evaluations: int
    reference: list[float | None]  # Of the minimised objectives; None until known.
    created_at: float
    number: int = 0
    reason: str | None = None
    started_at: float | None = None
    finished_at: float | None = None

    generation: int = 0
    evaluations: int = 0  # Finished candidates, `failed` included.
    failed: int = 0
    imported: int = 0
    latest: dict[str, Any] = field(default_factory=dict)  # The newest metrics, as a history entry.

    next_id: int = 0
    proposed: int = 0  # Candidates, open or finished.
    issued: int = 0  # Those of them that were ever leased.
    wanted: int = 0  # The count of the last ask, by which an async job sizes its stock.
    results: int = 0  # The arrival number of the newest stored result.
    absorbed: int = 0  # The checkpoint holds the results up to this arrival number.
    failure_streak: int = 0
    expiries: int = 0  # Leases on candidates that ran out.
    exhausted: bool = False
    next_expiry: float | None = None  # No candidate's lease ends before this.

    max_seconds: float | None = None
    seconds_run: float = 0.0  # Before `running_since`.
    running_since: float | None = None
    stagnation: dict[str, Any] | None = None  # The rule, as the user gave it.
    last_gain: dict[str, Any] | None = None  # Where the hypervolume last grew by more than the tolerance.

    due_at: float | None = None  # When a worker may take the job; while claimed, the end of that lease.
    claimed: bool = False
    token: int = 0  # Rises with each claim and each change that voids a claim.
    crashes: int = 0  # Claims since the last checkpoint.
    takeovers: int = 0  # Claims that followed a worker's lease running out.


ID_PATTERN = re.compile(r"[A-Za-z0-9_-]{1,64}")
_BY_ID = select(jobs).where(jobs.c.id == bindparam("id"))
_LOCKED_BY_ID = _BY_ID.with_for_update()
_UPDATE = jobs.update().where(jobs.c.number == bindparam("job"))
_FIXED_COLUMNS = ("number", "id", "lane", "created_at")


def insert(transaction: Transaction, job: JobRow, settings: str) -> None:
    values = {name: value for name, value in vars(job).items() if name != "number"}
    job.number = transaction.execute(jobs.insert().returning(jobs.c.number), values).scalar_one()
    transaction.execute(job_settings.insert(), {"job": job.number, "settings": settings})


def get(transaction: Transaction, job_id: str, *, lock: bool = False) -> JobRow:
    # Postgres raises on a NUL in a parameter, so what cannot be an id never reaches it.
    if ID_PATTERN.fullmatch(job_id):
        row = transaction.execute(_LOCKED_BY_ID if lock else _BY_ID, {"id": job_id}).mappings().first()
        if row is not None:
            return JobRow(**row)
    raise NotFound(f"There is no job {quote(job_id)}; GET /v1/jobs lists them")


def update(transaction: Transaction, job: JobRow) -> None:
    values = {name: value for name, value in vars(job).items() if name not in _FIXED_COLUMNS}
    transaction.execute(_UPDATE, {"job": job.number, **values})


def delete(transaction: Transaction, job: JobRow) -> None:
    totals.retire(transaction, vars(job))
    transaction.execute(jobs.delete().where(jobs.c.number == job.number))


def settings_of(transaction: Transaction, job: JobRow) -> str:
    query = select(job_settings.c.settings).where(job_settings.c.job == job.number)
    return str(transaction.execute(query).scalar_one())


def newest(
    transaction: Transaction,
    *,
    limit: int,
    before: int | None,
    status: Status | None,
    except_lane: str | None = None,
) -> list[JobRow]:
    query = select(jobs).order_by(jobs.c.number.desc()).limit(limit)
    if before is not None:
        query = query.where(jobs.c.number < before)
    if status is not None:
        query = query.where(jobs.c.status == status)
    if except_lane is not None:
        query = query.where(jobs.c.lane != except_lane)
    return [JobRow(**row) for row in transaction.execute(query).mappings()]


def count(transaction: Transaction, status: Status) -> int:
    return int(transaction.execute(select(func.count()).where(jobs.c.status == status)).scalar_one())
