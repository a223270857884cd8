"""How `cdg serve` and its workers end. It imports little, so that they can heed signals from the start."""

import os
import signal
from collections.abc import Callable
from types import FrameType
from typing import NoReturn


def on_stop_signals(handler: Callable[[int, FrameType | None], object] | signal.Handlers) -> None:
    """Call it from the main thread."""
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, handler)


def exit_at_once(*_: object) -> NoReturn:
    """For a process that holds no job or request. The database undoes a migration that is under way.

    An exception can get lost inside an import, and Python's own exit would have to wait for threads that
    still compile, compute or await a silent database.
    """
    os._exit(0)
