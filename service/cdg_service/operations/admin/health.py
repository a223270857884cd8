"""How the service as a whole is doing."""

from cdg_service.errors import Unavailable
from cdg_service.store import jobs, totals
from cdg_service.store.database import Database


def check_database(database: Database) -> None:
    """Raises Unavailable unless the jobs can be read and written."""
    with database.read() as transaction:
        jobs.newest(transaction, limit=1, before=None, status=None)
        if transaction.is_read_only():
            raise Unavailable("The database is unavailable: it is read-only")


def read_totals(database: Database) -> totals.Totals:
    with database.read() as transaction:
        return totals.read(transaction)
