"""A way out of a long computation, for the thread that has started it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_is_unwanted: ContextVar[Callable[[], bool]] = ContextVar("is_unwanted", default=bool)


class Interrupted(Exception):
    """The search that raised it is half changed, and must be restored or dropped."""


def allow_interruption() -> None:
    """Call it between the steps of whatever may take seconds. It costs next to nothing, and may raise."""
    if _is_unwanted.get()():
        raise Interrupted


@contextmanager
def interrupting(is_unwanted: Callable[[], bool]) -> Iterator[None]:
    """Meanwhile, this thread's work ends with `Interrupted` once it `is_unwanted`."""
    token = _is_unwanted.set(is_unwanted)
    try:
        yield
    finally:
        _is_unwanted.reset(token)
