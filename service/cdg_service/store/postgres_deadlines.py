"""Postgres connections that give up on a server which has fallen silent.

Keepalives only find a dead host. A frozen server, or a proxy before one, still acknowledges every packet.
"""

import time
from typing import Any

import psycopg
from psycopg.abc import RV, PQGen
from sqlalchemy import Engine, event, exc

LONGEST_SILENCE_SECONDS = 60.0
_PING_SECONDS = 2.0
# A connection that answered this recently is used without a ping, which saves a round trip.
_FRESH_SECONDS = 0.5


class _Connection(psycopg.Connection[Any]):
    patience, answered_at = LONGEST_SILENCE_SECONDS, 0.0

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


def install(engine: Engine) -> None:
    event.listen(
        engine, "do_connect", lambda _dialect, _record, words, options: _Connection.connect(*words, **options)
    )
    event.listen(engine, "checkout", _ping)


def _ping(connection: _Connection, *_: object) -> None:
    if time.monotonic() - connection.answered_at < _FRESH_SECONDS:
        return
    connection.patience = _PING_SECONDS
    try:
        connection.execute("SELECT 1")
    except psycopg.Error:
        raise exc.InvalidatePoolError from None  # The pool drops all its connections, and makes a new one.
    connection.patience = LONGEST_SILENCE_SECONDS
