"""Wake-up calls between processes. They only save waiting: a missed one delays, and loses nothing."""

import contextlib
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any

from sqlalchemy import bindparam, func, select

from cdg_service.errors import Unavailable
from cdg_service.store.database import Database, Transaction
from cdg_service.store.statements import Prepared
from cdg_service.store.tables import signals

# Some job needs a worker; the API keys changed. Every other topic is the id of a job that changed.
WORK = "*work"
KEYS = "*keys"

OnSignal = Callable[[str], object]

_KEPT_SIGNALS = 1_000
_NOTIFY = Prepared(select(func.pg_notify("cdg", bindparam("topic"))))
_INSERT = Prepared(signals.insert(), ["topic"])
_CHECK_SECONDS = 5
_FASTEST_POLL_SECONDS, _SLOWEST_POLL_SECONDS = 0.0005, 0.025


def send(transaction: Transaction, topic: str) -> None:
    """Wake the topic's listeners once the transaction commits."""
    if not transaction.is_sqlite:
        transaction.run(_NOTIFY, topic=topic)
        return
    transaction.run(_INSERT, topic=topic)
    if (position := transaction.cursor.lastrowid) % _KEPT_SIGNALS == 0:
        transaction.execute(signals.delete().where(signals.c.position < position - _KEPT_SIGNALS))


class Listener:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._stop, self._look_now = threading.Event(), threading.Event()
        self._expecting = 0

    @contextlib.contextmanager
    def calling(self, on_signal: OnSignal) -> Iterator[None]:
        """With each topic, from a thread of its own."""
        self._stop.clear()
        thread = threading.Thread(target=self._run, args=(on_signal,), name="signals", daemon=True)
        thread.start()
        try:
            yield
        finally:
            self._stop.set()
            self._look_now.set()
            thread.join(timeout=1)

    @contextlib.contextmanager
    def expecting(self) -> Iterator[None]:
        """For one thread, around its waits. Only then is SQLite polled fast, which slows all other work."""
        self._expecting += 1
        self._look_now.set()
        try:
            yield
        finally:
            self._expecting -= 1

    def _run(self, on_signal: OnSignal) -> None:
        listen = self._poll_sqlite if self._database.is_sqlite else self._listen_to_postgres
        while not self._stop.is_set():
            with (
                contextlib.suppress(Unavailable, self._database.engine.dialect.loaded_dbapi.Error),
                self._database.connect() as connection,
            ):
                try:
                    listen(connection.connection.driver_connection, on_signal)
                finally:
                    connection.invalidate()  # A listening connection must not return to the pool.
            self._stop.wait(0.5)

    def _listen_to_postgres(self, connection: Any, on_signal: OnSignal) -> None:
        while not self._stop.is_set():
            connection.execute("LISTEN cdg")  # Saying it again shows whether the server still answers.
            until = time.monotonic() + _CHECK_SECONDS
            while not self._stop.is_set() and time.monotonic() < until:
                for notification in connection.notifies(timeout=0.1):
                    on_signal(notification.payload)

    def _poll_sqlite(self, connection: Any, on_signal: OnSignal) -> None:
        [(seen,)] = connection.execute("SELECT coalesce(max(position), 0) FROM signals").fetchall()
        last_signal = time.monotonic()
        while not self._stop.is_set():
            self._look_now.clear()
            query = "SELECT position, topic FROM signals WHERE position > ? ORDER BY position"
            for position, topic in connection.execute(query, (seen,)).fetchall():
                seen, last_signal = position, time.monotonic()
                on_signal(topic)
            # One signal is soon followed by its answer, so poll fast at first and slow down in silence.
            pause = _FASTEST_POLL_SECONDS + (time.monotonic() - last_signal) / 50
            self._look_now.wait(
                min(pause, _SLOWEST_POLL_SECONDS) if self._expecting else _SLOWEST_POLL_SECONDS
            )
