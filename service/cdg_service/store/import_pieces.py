"""The pieces of large imports, which wait here to be stored as evaluations."""

import uuid
from typing import NamedTuple

from sqlalchemy import select

from cdg_service.store.database import Transaction
from cdg_service.store.job_row import JobRow
from cdg_service.store.tables import import_pieces as pieces
from cdg_service.store.tables import imports, jobs


class Piece(NamedTuple):
    first_row: int
    numbers: bytes
    texts: str


def begin(transaction: Transaction) -> str:
    """Returns the id of an import that belongs to no job yet."""
    transaction.execute(imports.insert(), {"id": (owner := uuid.uuid4().hex), "since": transaction.now})
    return owner


def add(transaction: Transaction, owner: str, piece: Piece) -> None:
    transaction.execute(pieces.insert(), {"owner": owner, **piece._asdict()})


def accept(transaction: Transaction, owner: str, job: JobRow, first_id: int) -> bool:
    """False if it was given up as abandoned."""
    accepted = imports.update().values(job=job.number, first_id=first_id, since=transaction.now)
    return bool(transaction.execute(accepted.where(imports.c.id == owner, imports.c.since > 0)).rowcount)


def take_next(transaction: Transaction, job: JobRow) -> tuple[int, Piece]:
    """Remove a piece of a locked job that has one. Returns it, after the id of its first row."""
    oldest = (
        select(*imports.c["id", "first_id"]).where(imports.c.job == job.number).order_by(imports.c.first_id)
    )
    owner, first_id = transaction.execute(oldest.limit(1)).one()
    query = (
        select(*(pieces.c[name] for name in Piece._fields))
        .where(pieces.c.owner == owner)
        .order_by(pieces.c.first_row)
    )
    piece = Piece(*transaction.execute(query.limit(1)).one())
    _remove_first(transaction, owner)
    return first_id + piece.first_row, piece


def job_left_unfinished(transaction: Transaction, seconds: float) -> str | None:
    """The id of a job with an import that it accepted at least so long ago."""
    query = select(jobs.c.id).join_from(imports, jobs).where(imports.c.since <= transaction.now - seconds)
    return transaction.execute(query.where(jobs.c.importing > 0).limit(1)).scalar()


def abandoned(transaction: Transaction, seconds: float) -> str | None:
    """An import that has been without a job for so long."""
    query = select(imports.c.id).where(imports.c.job.is_(None), imports.c.since <= transaction.now - seconds)
    return transaction.execute(query.limit(1)).scalar()


def discard_piece(transaction: Transaction, owner: str) -> bool:
    """Of an import without a job, which then cannot be accepted any more. Returns whether pieces are left."""
    given_up = imports.update().values(since=0).where(imports.c.id == owner, imports.c.job.is_(None))
    return bool(transaction.execute(given_up).rowcount) and _remove_first(transaction, owner)


def _remove_first(transaction: Transaction, owner: str) -> bool:
    own = pieces.c.owner == owner
    rows = transaction.execute(select(pieces.c.first_row).where(own).order_by("first_row").limit(2)).all()
    if len(rows) == 2:
        transaction.execute(pieces.delete().where(own, pieces.c.first_row == rows[0][0]))
    else:
        transaction.execute(imports.delete().where(imports.c.id == owner))
    return len(rows) == 2
