"""Finish what a request was cut off from: storing a large import, or deleting a large job."""

from contextlib import suppress

from cdg_service.errors import NotFound
from cdg_service.operations.tables import arriving_rows
from cdg_service.store import deleted_jobs, import_pieces
from cdg_service.store.database import Database

# Helping a request that is still at it does no harm.
HEAD_START_SECONDS = 10
ABANDONED_SECONDS = 3_600


def do_a_piece(database: Database) -> bool:
    """Returns whether there was anything to do."""
    with database.read() as transaction:
        importing = import_pieces.job_left_unfinished(transaction, HEAD_START_SECONDS)
        deleted = deleted_jobs.left_unfinished(transaction, HEAD_START_SECONDS)
        abandoned = import_pieces.abandoned(transaction, ABANDONED_SECONDS)
    if importing is not None:
        with suppress(NotFound):
            arriving_rows.store_piece(database, importing)
    elif deleted is not None:
        with database.write_piece() as transaction:
            deleted_jobs.remove_piece(transaction, deleted)
    elif abandoned is not None:
        arriving_rows.discard_piece(database, abandoned)
    return (importing, deleted, abandoned) != (None, None, None)
