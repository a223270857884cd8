"""Python's collector, for a process that is ours. A program that only imports us keeps its own settings."""

import atexit
import gc

_ALLOCATIONS_BETWEEN_RUNS = 50_000


def collect_rarely() -> None:
    """Libraries load a great many objects that stay. Scanning them takes a sixth of a short command."""
    gc.set_threshold(_ALLOCATIONS_BETWEEN_RUNS)
    atexit.register(gc.freeze)
