"""Compiling a job's kernels beside the worker, while its first designs are being evaluated."""

import logging
import queue
import threading
from collections.abc import Callable
from contextlib import ExitStack, suppress
from typing import Self
from weakref import WeakSet

# Before any thread: numba imports it from the inside out, and deadlocks with another import of scipy.
import scipy.linalg  # noqa: F401

from cdg_engine.kernels.interruption import interrupting
from cdg_engine.warm_up import CompilationStopped, Needs, prepare_for, watching_compiler

logger = logging.getLogger(__name__)

# The compiler holds the interpreter's lock much of the time, so the first ask gets a head start.
_HEAD_START_SECONDS = 0.5


class Compiler:
    """Once `stop` is set, compiling ends at the next kernel: here, and in the `worker_threads`."""

    def __init__(self, announce: Callable[[str], None], stop: threading.Event) -> None:
        self._announce, self._stop = announce, stop
        self._wanted: queue.SimpleQueue[Needs | None] = queue.SimpleQueue()
        self._seen: set[Needs] = set()
        self._thread = threading.Thread(target=self._work, name="cdg-compiler", daemon=True)
        self._stack = ExitStack()
        self.worker_threads = WeakSet([self._thread])

    def __enter__(self) -> Self:
        self.worker_threads.add(threading.current_thread())
        self._stack.enter_context(
            watching_compiler(
                self._announce,
                lambda: self._stop.is_set() and threading.current_thread() in self.worker_threads,
            )
        )
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._wanted.put(None)
        self._thread.join()
        self._stack.close()

    def prepare(self, needs: Needs) -> None:
        if needs not in self._seen:
            self._seen.add(needs)
            self._wanted.put(needs)

    def _work(self) -> None:
        with suppress(CompilationStopped), interrupting(self._stop.is_set):
            while (needs := self._wanted.get()) is not None and not self._stop.wait(_HEAD_START_SECONDS):
                try:
                    prepare_for(needs)
                except Exception:  # The job's own turn then compiles what it needs, and reports a real fault.
                    logger.debug("Could not compile ahead for %s", needs, exc_info=True)
