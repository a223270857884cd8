"""A worker as a process of its own."""

import logging
import signal
import threading

from cdg_service.settings import Settings
from cdg_service.stopping import on_stop_signals
from cdg_service.store.database import Database
from cdg_service.store.migrate import migrate
from cdg_service.worker.loop import Worker

logger = logging.getLogger(__name__)


def run_worker(settings: Settings) -> None:
    """Work until SIGTERM or SIGINT. Call it from the main thread."""
    database = Database(settings.database_url)
    migrate(database)
    stop = threading.Event()
    # The main thread may be inside the event's lock when the signal comes, so another thread sets it.
    on_stop_signals(lambda *_: threading.Thread(target=stop.set).start())
    logger.info("Worker ready on %s", database)
    Worker(database, settings).run(stop)
    on_stop_signals(signal.SIG_IGN)  # After Ctrl-C, the supervisor's own signal is still to come.
    database.close()
    logger.info("Worker stopped")
