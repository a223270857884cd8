"""The recorded metrics of a job, oldest first."""

from collections.abc import Sequence
from typing import Any

from sqlalchemy import select

from cdg_service.store.database import Transaction
from cdg_service.store.job_row import JobRow
from cdg_service.store.tables import history


def append(transaction: Transaction, job: JobRow, entries: Sequence[dict[str, Any]]) -> None:
    transaction.execute_each(history.insert(), [{"job": job.number, "entry": entry} for entry in entries])


def read(transaction: Transaction, job: JobRow) -> list[dict[str, Any]]:
    query = select(history.c.entry).where(history.c.job == job.number).order_by(history.c.position)
    return list(transaction.execute(query).scalars())


def clear(transaction: Transaction, job: JobRow) -> None:
    transaction.execute(history.delete().where(history.c.job == job.number))
