"""The set of designs that a job has seen, so that it issues none twice."""

import hashlib
from collections.abc import Sequence

from sqlalchemy import bindparam, select

from cdg_service.store.database import Transaction
from cdg_service.store.job_row import JobRow
from cdg_service.store.tables import designs

# Well below both databases' limits on parameters in a statement.
_LOOKUP_SIZE = 5_000

_KNOWN = select(designs.c.digest).where(
    designs.c.job == bindparam("job"), designs.c.digest.in_(bindparam("digests", expanding=True))
)


def _digest(design: bytes) -> int:
    # A collision among 64 bits would only make the search pass over one design.
    return int.from_bytes(hashlib.blake2b(design, digest_size=8).digest(), "little", signed=True)


def add(transaction: Transaction, job: JobRow, packed: Sequence[bytes]) -> None:
    rows = [(job.number, digest) for digest in sorted(map(_digest, packed))]
    transaction.insert_rows(designs, ("job", "digest"), rows, skip_existing=True)


def are_known(transaction: Transaction, job: JobRow, packed: Sequence[bytes]) -> list[bool]:
    digests = [_digest(design) for design in packed]
    known: set[int] = set()
    for start in range(0, len(digests), _LOOKUP_SIZE):
        values = {"job": job.number, "digests": digests[start : start + _LOOKUP_SIZE]}
        known.update(transaction.execute(_KNOWN, values).scalars())
    return [digest in known for digest in digests]
