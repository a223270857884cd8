"""Postgres connections that give up on a server which has fallen silent.

Keepalives only find a dead host. A frozen server, or a proxy before one, still acknowledges every packet.
"""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import psycopg
from psycopg.abc import RV, PQGen

LONGEST_SILENCE_SECONDS = 60.0


class ConnectionWithDeadline(psycopg.Connection[Any]):
    patience, answered_at = LONGEST_SILENCE_SECONDS, 0.0

    @contextmanager
    def waiting_at_most(self, seconds: float) -> Iterator[None]:
        usual, self.patience = self.patience, seconds
        try:
            yield
        finally:
            self.patience = usual

    def wait(self, gen: PQGen[RV], *arguments: Any, **options: Any) -> RV:
        try:
            result = super().wait(self._until(time.monotonic() + self.patience, gen), *arguments, **options)
        except TimeoutError:
            self.pgconn.finish()
            raise psycopg.OperationalError(f"it did not answer for {self.patience:g} s") from None
        self.answered_at = time.monotonic()
        return result

    @staticmethod
    def _until(deadline: float, gen: PQGen[RV]) -> PQGen[RV]:
        """psycopg resumes it ten times a second, even while nothing arrives."""
        try:
            state = next(gen)
            while (ready := (yield state)) or time.monotonic() < deadline:
                state = gen.send(ready)
        except StopIteration as stop:
            result: RV = stop.value
            return result
        raise TimeoutError
