"""The set of designs that a job has seen, so that it issues none twice."""

from collections.abc import Iterable, Sequence

from sqlalchemy import select

from cdg_service.store.database import Transaction
from cdg_service.store.job_row import JobRow
from cdg_service.store.statements import BulkInsert, Keyed
from cdg_service.store.tables import designs

_INSERT = BulkInsert(designs, ["digest"], skip_existing=True)
_KNOWN = Keyed(select(designs.c.digest), designs.c.digest)
_DELETE = Keyed(designs.delete(), designs.c.digest)


def add(transaction: Transaction, job: JobRow, digests: Iterable[int]) -> None:
    transaction.insert_rows(_INSERT, [(digest,) for digest in sorted(digests)], job=job.number)


def remove(transaction: Transaction, job: JobRow, digests: Iterable[int]) -> None:
    transaction.run_for_keys(_DELETE, job.number, digests)


def are_known(transaction: Transaction, job: JobRow, digests: Sequence[int]) -> list[bool]:
    known = {digest for (digest,) in transaction.run_for_keys(_KNOWN, job.number, digests)}
    return [digest in known for digest in digests]
