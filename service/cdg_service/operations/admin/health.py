"""How the service as a whole is doing."""

from cdg_service.store import jobs, totals
from cdg_service.store.database import Database


def check_database(database: Database) -> None:
    """Raises Unavailable unless the jobs can be read."""
    with database.read() as transaction:
        jobs.newest(transaction, limit=1, before=None, status=None)


def read_totals(database: Database) -> totals.Totals:
    with database.read() as transaction:
        return totals.read(transaction)
