"""The recorded metrics of a job, oldest first."""

from collections.abc import Sequence
from typing import Any

from sqlalchemy import select

from cdg_service.store.database import Transaction
from cdg_service.store.job_row import JobRow
from cdg_service.store.statements import Prepared
from cdg_service.store.tables import history

_INSERT = Prepared(history.insert().inline(), ["job", "entry"])


def append(transaction: Transaction, job: JobRow, entries: Sequence[dict[str, Any]]) -> None:
    for entry in entries:
        transaction.run(_INSERT, job=job.number, entry=entry)


def read(transaction: Transaction, job: JobRow) -> list[dict[str, Any]]:
    query = select(history.c.entry).where(history.c.job == job.number).order_by(history.c.position)
    return list(transaction.execute(query).scalars())


def clear(transaction: Transaction, job: JobRow) -> None:
    transaction.execute(history.delete().where(history.c.job == job.number))
