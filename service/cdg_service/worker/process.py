"""A worker as a process of its own."""

import logging
import signal
import sys
import threading

from cdg_service.settings import Settings
from cdg_service.store.database import Database
from cdg_service.store.migrate import migrate
from cdg_service.worker.loop import Worker

logger = logging.getLogger(__name__)


def run_worker(settings: Settings) -> None:
    """Work until SIGTERM or SIGINT. Call it from the main thread."""
    # No job is held yet, so a signal may end the process at once.
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, _exit_at_once)
    database = Database(settings.database_url)
    migrate(database)
    stop = threading.Event()
    for number in (signal.SIGTERM, signal.SIGINT):
        # The main thread may be inside the event's lock when the signal comes, so another thread sets it.
        signal.signal(number, lambda *_: threading.Thread(target=stop.set).start())
    logger.info("Worker ready on %s", database)
    Worker(database, settings).run(stop)
    database.close()
    logger.info("Worker stopped")


def _exit_at_once(*_: object) -> None:
    sys.exit(0)
