"""A supervised worker. It stops when its standard input closes, so it never outlives `cdg serve`."""

import os
import signal
import sys
import threading

from cdg_service.errors import StartupError
from cdg_service.garbage_collection import collect_rarely
from cdg_service.stopping import exit_at_once, on_stop_signals


def _stop_at_end_of_input() -> None:
    while os.read(sys.stdin.fileno(), 1):
        pass
    signal.raise_signal(signal.SIGTERM)


if __name__ == "__main__":
    on_stop_signals(exit_at_once)
    collect_rarely()

    from cdg_service.logs import configure_logging
    from cdg_service.settings import load_settings
    from cdg_service.worker.process import run_worker

    threading.Thread(target=_stop_at_end_of_input, daemon=True).start()
    try:
        settings = load_settings()
        configure_logging(settings)
        run_worker(settings)
    except StartupError as error:
        sys.exit(f"Error: {error}")
