"""The job table as a queue."""

from sqlalchemy import bindparam, func, select

from cdg_service.store.database import Transaction
from cdg_service.store.job_row import JobRow
from cdg_service.store.tables import jobs

_DUE = (
    select(jobs)
    .where(jobs.c.lane == bindparam("lane"), jobs.c.due_at <= bindparam("now"))
    .order_by(jobs.c.due_at)
)
_NEXT_DUE = _DUE.limit(1).with_for_update(skip_locked=True)
_EARLIEST = select(func.min(jobs.c.due_at)).where(jobs.c.lane == bindparam("lane"))


def has_due_job(transaction: Transaction, lane: str) -> bool:
    """Takes no lock, so idle workers can look without getting in the way of writers."""
    earliest = transaction.execute(_EARLIEST, {"lane": lane}).scalar()
    return earliest is not None and earliest <= transaction.now


def lock_next_due(transaction: Transaction, lane: str) -> JobRow | None:
    """The lane's job that has waited longest, among those that nobody is changing."""
    row = transaction.execute(_NEXT_DUE, {"lane": lane, "now": transaction.now}).mappings().first()
    return None if row is None else JobRow(**row)


def due_jobs(transaction: Transaction, lane: str, limit: int) -> list[JobRow]:
    """Those that have waited longest. Takes no lock."""
    rows = transaction.execute(_DUE.limit(limit), {"lane": lane, "now": transaction.now})
    return [JobRow(**row) for row in rows.mappings()]
