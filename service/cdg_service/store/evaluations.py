"""Finished evaluations. Each has an arrival number, by which a worker finds those it has not yet taken."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from sqlalchemy import bindparam, select

from cdg_engine.algorithms.base import SAMPLED
from cdg_service.store import jobs
from cdg_service.store.database import Transaction
from cdg_service.store.job_row import JobRow
from cdg_service.store.statements import BulkInsert, Keyed, pieces
from cdg_service.store.tables import candidates, evaluations


class EvaluationRow(NamedTuple):
    id: int
    tag: int
    design: bytes
    measured: bytes  # Objectives in the user's signs, constraints, numeric outputs; NaN where there is none.
    error: str | None  # None exactly when it succeeded.
    imported: bool = False
    texts: str | None = None  # The text outputs, as a JSON list.


_DESIGNS_AT_ONCE = 5_000  # Well below both databases' limits on parameters in a statement.

_OF_ANY_JOB = select(*evaluations.c[EvaluationRow._fields])
_ROWS = _OF_ANY_JOB.where(evaluations.c.job == bindparam("of_job"))
_BY_IDS = Keyed(_OF_ANY_JOB, evaluations.c.id)
_BY_DESIGNS = _ROWS.where(evaluations.c.design.in_(bindparam("designs")))
_AFTER = _ROWS.where(evaluations.c.id > bindparam("after")).order_by(evaluations.c.id)
_ARRIVED = _ROWS.where(evaluations.c.arrival.between(bindparam("first"), bindparam("last")))
_FAILED = _ROWS.where(evaluations.c.error.is_not(None), ~evaluations.c.imported)
_LAST_FAILED = _FAILED.order_by(evaluations.c.id.desc()).limit(1)
_INSERT = BulkInsert(evaluations, ("arrival", *EvaluationRow._fields))
_DELETE = Keyed(evaluations.delete(), evaluations.c.id)


def _from_rows(rows: Iterable[Sequence[Any]]) -> list[EvaluationRow]:
    return [
        EvaluationRow(row_id, tag, design, measured, error, bool(imported), texts)
        for row_id, tag, design, measured, error, imported, texts in rows
    ]


def by_ids(transaction: Transaction, job: JobRow, ids: Iterable[int]) -> dict[int, EvaluationRow]:
    return {row.id: row for row in _from_rows(transaction.run_for_keys(_BY_IDS, job.number, ids))}


def with_ids(transaction: Transaction, job: JobRow, ids: Sequence[int]) -> list[EvaluationRow]:
    """In that order. The job had them all in an earlier transaction."""
    if len(stored := by_ids(transaction, job, ids)) < len(ids):
        jobs.get(transaction, job.id)  # It was deleted meanwhile, which this says.
    return [stored[at] for at in ids]


def by_designs(transaction: Transaction, job: JobRow, designs: Iterable[bytes]) -> list[EvaluationRow]:
    """In id order. Reads all of the job's rows, since no index has the design."""
    rows: list[EvaluationRow] = []
    for piece in pieces(list(set(designs)), _DESIGNS_AT_ONCE):
        rows += _from_rows(transaction.execute(_BY_DESIGNS, {"of_job": job.number, "designs": piece}))
    return sorted(rows)


def page(
    transaction: Transaction, job: JobRow, *, after: int, limit: int, failed: bool | None = None
) -> list[EvaluationRow]:
    query = _AFTER.limit(limit)
    if failed is not None:
        query = query.where(evaluations.c.error.is_not(None) if failed else evaluations.c.error.is_(None))
    return _from_rows(transaction.execute(query, {"of_job": job.number, "after": after}).all())


def arrived(transaction: Transaction, job: JobRow, *, first: int, last: int) -> list[EvaluationRow]:
    """The rows with these arrival numbers, in id order."""
    # Sorted here: given ORDER BY, a planner may walk the whole primary key instead of the arrival index.
    return sorted(_from_rows(transaction.run(_ARRIVED, of_job=job.number, first=first, last=last)))


def last_error(transaction: Transaction, job: JobRow) -> str:
    """The error of the failed candidate with the highest id."""
    return str(transaction.execute(_LAST_FAILED, {"of_job": job.number}).one().error)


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
    transaction.run_for_keys(_DELETE, job.number, [row.id for row in rows])
    append(transaction, job, rows)
