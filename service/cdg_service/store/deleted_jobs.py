"""A large job is deleted in two stages: it vanishes at once, and its rows go piece by piece."""

from sqlalchemy import select

from cdg_service.store.database import Transaction
from cdg_service.store.job_row import DELETED_LANE, JobRow
from cdg_service.store.jobs import delete_numbers
from cdg_service.store.tables import designs, evaluations, idempotency_keys, imports, jobs, labels

ROWS_AT_ONCE = 5_000

_KEYS = (evaluations.c.id, designs.c.digest, labels.c.digest, idempotency_keys.c.key)


def hide(transaction: Transaction, job: JobRow) -> None:
    """Give a locked job an id that no request can name, and a lane that no worker serves."""
    gone = {"id": f"~{job.number}", "lane": DELETED_LANE, "status": "cancelled", "due_at": None}
    transaction.execute(
        jobs.update().where(jobs.c.number == job.number), {**gone, "finished_at": transaction.now}
    )
    transaction.execute(imports.update().where(imports.c.job == job.number), {"job": None, "since": 0})
    keys = idempotency_keys
    transaction.execute(keys.delete().where(keys.c.job == job.number, keys.c.scope == "jobs"))


def left_unfinished(transaction: Transaction, seconds: float) -> int | None:
    """The number of a job that was hidden at least so long ago."""
    is_old = jobs.c.finished_at <= transaction.now - seconds
    query = select(jobs.c.number).where(jobs.c.lane == DELETED_LANE, is_old)
    return transaction.execute(query.limit(1)).scalar()


def remove_piece(transaction: Transaction, number: int) -> bool:
    """Returns whether more is left."""
    transaction.execute(select(jobs.c.number).where(jobs.c.number == number).with_for_update()).all()
    for key in _KEYS:
        own = key.table.c.job == number
        # Where its statistics miss the job, Postgres would run a subquery again for each row.
        last = transaction.execute(
            select(key).where(own).order_by(key).offset(ROWS_AT_ONCE - 1).limit(1)
        ).scalar()
        piece = own if last is None else own & (key <= last)
        if transaction.execute(key.table.delete().where(piece)).rowcount:
            return True
    delete_numbers(transaction, [number])
    return False
