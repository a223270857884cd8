"""Open candidates: proposed, and not yet finished."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields
from itertools import starmap
from typing import Any

from sqlalchemy import bindparam, func, select

from cdg_engine.algorithms.base import GIVEN
from cdg_service.store.database import Transaction
from cdg_service.store.job_row import JobRow
from cdg_service.store.statements import BulkInsert, Keyed, Statement
from cdg_service.store.tables import candidates


@dataclass(slots=True)
class CandidateRow:
    id: int
    design: bytes
    tag: int
    attempt: int = 0  # How often it was leased.
    failures: int = 0
    expiries: int = 0
    closed_attempts: str = ""  # Those that failed or were handed back, separated by spaces.
    leased_until: float | None = None

    def is_closed(self, attempt: int) -> bool:
        return str(attempt) in self.closed_attempts.split()

    def close(self, attempt: int) -> None:
        self.closed_attempts += f" {attempt}"
        if attempt == self.attempt:
            self.leased_until = None


Leased = tuple[int, int, bytes, float]  # An id, its attempt, the design, and the end of the lease.

_OF_JOB = candidates.c.job == bindparam("of_job")
_ROWS = select(*(candidates.c[field.name] for field in fields(CandidateRow)))
_ALL_OPEN = _ROWS.where(_OF_JOB).order_by(candidates.c.id)
_PAGE = _ALL_OPEN.where(candidates.c.id > bindparam("after")).limit(bindparam("limit"))
_PAGE_OF_GIVEN = _PAGE.where(candidates.c.tag == GIVEN)
_EXPIRED = _ALL_OPEN.where(candidates.c.leased_until <= bindparam("now"))
_NEVER_ISSUED = _ROWS.where(_OF_JOB, candidates.c.attempt == 0)
_BY_IDS = Keyed(_ROWS, candidates.c.id)

_NOT_LEASED = (
    select(*candidates.c["id", "attempt", "design"])
    .where(_OF_JOB, candidates.c.leased_until.is_(None))
    .limit(bindparam("limit"))
)
_ON_OFFER = _NOT_LEASED.order_by(candidates.c.id)
# No index has this order, so only a job with designs of the user's pays for it.
_ON_OFFER_GIVEN_FIRST = _NOT_LEASED.order_by(candidates.c.tag != GIVEN, candidates.c.id)
_NEXT_EXPIRY = select(func.min(candidates.c.leased_until)).where(_OF_JOB)
_COUNT_LEASED = select(func.count()).where(_OF_JOB, candidates.c.leased_until > bindparam("now"))

_UNTRIED = {"attempt": 0, "failures": 0, "expiries": 0, "closed_attempts": ""}
_INSERT = BulkInsert(candidates, ("id", "design", "tag"), ("job", *_UNTRIED))
_UPDATE = candidates.update().where(_OF_JOB, candidates.c.id == bindparam("of_id"))
_LEASE = Keyed(
    candidates.update().values(attempt=candidates.c.attempt + 1, leased_until=bindparam("until")),
    candidates.c.id,
)
_DELETE = Keyed(candidates.delete(), candidates.c.id)


def _fetch(transaction: Transaction, query: Statement, job: JobRow, **values: Any) -> list[CandidateRow]:
    return list(starmap(CandidateRow, transaction.run(query, of_job=job.number, **values)))


def page(transaction: Transaction, job: JobRow, *, after: int, limit: int) -> list[CandidateRow]:
    return _fetch(transaction, _PAGE, job, after=after, limit=limit)


def given(transaction: Transaction, job: JobRow, *, after: int, limit: int) -> list[CandidateRow]:
    return _fetch(transaction, _PAGE_OF_GIVEN, job, after=after, limit=limit) if job.given else []


def by_ids(transaction: Transaction, job: JobRow, ids: Iterable[int]) -> dict[int, CandidateRow]:
    return {row[0]: CandidateRow(*row) for row in transaction.run_for_keys(_BY_IDS, job.number, ids)}


def expired(transaction: Transaction, job: JobRow) -> list[CandidateRow]:
    return _fetch(transaction, _EXPIRED, job, now=transaction.now)


def all_open(transaction: Transaction, job: JobRow) -> list[CandidateRow]:
    return _fetch(transaction, _ALL_OPEN, job)


def never_issued(transaction: Transaction, job: JobRow) -> list[CandidateRow]:
    return _fetch(transaction, _NEVER_ISSUED, job)


def next_expiry(transaction: Transaction, job: JobRow) -> float | None:
    [(earliest,)] = transaction.run(_NEXT_EXPIRY, of_job=job.number)
    return None if earliest is None else float(earliest)


def count_leased(transaction: Transaction, job: JobRow) -> int:
    if job.issued <= job.evaluations:
        return 0
    [(count,)] = transaction.run(_COUNT_LEASED, of_job=job.number, now=transaction.now)
    return int(count)


def insert(transaction: Transaction, job: JobRow, proposal: Sequence[tuple[bytes, int]]) -> range:
    """Designs and their tags. Returns their ids, which the caller has the job count."""
    ids = range(job.next_id, job.next_id + len(proposal))
    rows = [(row_id, design, tag) for row_id, (design, tag) in zip(ids, proposal, strict=True)]
    transaction.insert_rows(_INSERT, rows, job=job.number, **_UNTRIED)
    return ids


def lease_next(transaction: Transaction, job: JobRow, limit: int, until: float) -> list[Leased]:
    """Start the next attempt of those that are on offer."""
    rows = transaction.run(_ON_OFFER_GIVEN_FIRST if job.given else _ON_OFFER, of_job=job.number, limit=limit)
    transaction.run_for_keys(_LEASE, job.number, [row[0] for row in rows], until=until)
    return [(row_id, attempt + 1, design, until) for row_id, attempt, design in rows]


def update(transaction: Transaction, job: JobRow, rows: Iterable[CandidateRow]) -> None:
    changing = ("failures", "expiries", "closed_attempts", "leased_until")
    values = [
        {"of_job": job.number, "of_id": row.id, **{name: getattr(row, name) for name in changing}}
        for row in rows
    ]
    transaction.execute_each(_UPDATE, values)


def delete(transaction: Transaction, job: JobRow, ids: Sequence[int]) -> None:
    transaction.run_for_keys(_DELETE, job.number, ids)
