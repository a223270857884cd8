"""Finished evaluations. Each has an arrival number, by which a worker finds those it has not yet taken."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from sqlalchemy import Executable, bindparam, select

from cdg_engine.algorithms.base import SAMPLED
from cdg_service.store import jobs
from cdg_service.store.database import Transaction
from cdg_service.store.job_row import JobRow
from cdg_service.store.statements import BulkInsert, Keyed, Prepared
from cdg_service.store.tables import candidates, evaluations


class EvaluationRow(NamedTuple):
    id: int
    tag: int
    design: bytes
    measured: bytes  # Objectives in the user's signs, constraints, numeric outputs; NaN where there is none.
    error: str | None  # None exactly when it succeeded.
    imported: bool = False
    texts: str | None = None  # The text outputs, as a JSON list.


_OF_JOB = evaluations.c.job == bindparam("of_job")
_ROWS = select(*(evaluations.c[name] for name in EvaluationRow._fields)).where(_OF_JOB)
_BY_IDS = Keyed(_ROWS, evaluations.c.id)
_BY_DESIGNS = Keyed(_ROWS, evaluations.c.design)
_AFTER = _ROWS.where(evaluations.c.id > bindparam("after")).order_by(evaluations.c.id)
_ARRIVED = Prepared(_ROWS.where(evaluations.c.arrival.between(bindparam("first"), bindparam("last"))))
_INSERT = BulkInsert(evaluations, ("arrival", *EvaluationRow._fields))
_DELETE = evaluations.delete().where(_OF_JOB, evaluations.c.id == bindparam("of_id"))


def _fetch(transaction: Transaction, query: Executable, job: JobRow, **values: Any) -> list[EvaluationRow]:
    return [EvaluationRow(*row) for row in transaction.execute(query, {"of_job": job.number, **values}).all()]


def by_ids(transaction: Transaction, job: JobRow, ids: Iterable[int]) -> dict[int, EvaluationRow]:
    return {row[0]: EvaluationRow._make(row) for row in transaction.run_for_keys(_BY_IDS, job.number, ids)}


def with_ids(transaction: Transaction, job: JobRow, ids: Sequence[int]) -> list[EvaluationRow]:
    """In that order. The job had them all in an earlier transaction."""
    if len(stored := by_ids(transaction, job, ids)) < len(ids):
        jobs.get(transaction, job.id)  # It was deleted meanwhile, which this says.
    return [stored[at] for at in ids]


def by_designs(transaction: Transaction, job: JobRow, designs: Iterable[bytes]) -> list[EvaluationRow]:
    """In id order. Reads all of the job's rows, since no index has the design."""
    return sorted(EvaluationRow(*row) for row in transaction.run_for_keys(_BY_DESIGNS, job.number, designs))


def page(
    transaction: Transaction, job: JobRow, *, after: int, limit: int, failed: bool | None = None
) -> list[EvaluationRow]:
    query = _AFTER.limit(limit)
    if failed is not None:
        query = query.where(evaluations.c.error.is_not(None) if failed else evaluations.c.error.is_(None))
    return _fetch(transaction, query, job, after=after)


def arrived(transaction: Transaction, job: JobRow, *, first: int, last: int) -> list[EvaluationRow]:
    """The rows with these arrival numbers, in id order."""
    # Sorted here: given ORDER BY, a planner may walk the whole primary key instead of the arrival index.
    rows = transaction.run(_ARRIVED, of_job=job.number, first=first, last=last)
    return list(map(EvaluationRow._make, sorted(rows)))


def last_error(transaction: Transaction, job: JobRow) -> str:
    """The error of the failed candidate with the highest id."""
    failed = _ROWS.where(evaluations.c.error.is_not(None), ~evaluations.c.imported)
    [row] = _fetch(transaction, failed.order_by(evaluations.c.id.desc()).limit(1), job)
    return str(row.error)


def append(transaction: Transaction, job: JobRow, rows: Sequence[EvaluationRow]) -> None:
    """Store the rows under the job's next arrival numbers."""
    values = [(arrival, *row) for arrival, row in enumerate(rows, start=job.results + 1)]
    transaction.insert_rows(_INSERT, values, job=job.number)
    job.count_arrivals(len(rows))


def set_all_tags(transaction: Transaction, job: JobRow, tag: int) -> None:
    """Retag the job's evaluations, and its open candidates too. Only the algorithm's own tags change."""
    for table in (evaluations, candidates):
        transaction.execute(
            table.update().where(table.c.job == job.number, table.c.tag >= SAMPLED).values(tag=tag)
        )


def replace(transaction: Transaction, job: JobRow, rows: Sequence[EvaluationRow]) -> None:
    """Overwrite stored rows. They arrive anew, so that the worker takes them again."""
    transaction.execute_each(_DELETE, [{"of_job": job.number, "of_id": row.id} for row in rows])
    append(transaction, job, rows)
