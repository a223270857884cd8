"""Wake-up calls between processes. They only save waiting: a missed one delays, and loses nothing."""

import contextlib
import threading
import time
from collections.abc import Callable
from typing import Any

from sqlalchemy import bindparam, func, select

from cdg_service.errors import Unavailable
from cdg_service.store.database import Database, Transaction
from cdg_service.store.statements import Prepared
from cdg_service.store.tables import signals

# Some job needs a worker; the API keys changed. Every other topic is the id of a job that changed.
WORK = "*work"
KEYS = "*keys"

_KEPT_SIGNALS = 1_000
_NOTIFY = Prepared(select(func.pg_notify("cdg", bindparam("topic"))))
_INSERT = Prepared(signals.insert(), ["topic"])
_CHECK_SECONDS = 5


def send(transaction: Transaction, topic: str) -> None:
    """Wake the topic's listeners once the transaction commits."""
    if not transaction.is_sqlite:
        transaction.run(_NOTIFY, topic=topic)
        return
    transaction.run(_INSERT, topic=topic)
    if (position := transaction.cursor.lastrowid) % _KEPT_SIGNALS == 0:
        transaction.execute(signals.delete().where(signals.c.position < position - _KEPT_SIGNALS))


class Listener:
    """While entered, calls `on_signal` with each topic, from a thread of its own."""

    def __init__(self, database: Database, on_signal: Callable[[str], object]) -> None:
        self._database = database
        self._on_signal = on_signal
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._run, name="signals", daemon=True)

    def __enter__(self) -> None:
        self._thread.start()

    def __exit__(self, *_: object) -> None:
        self._stop.set()
        self._thread.join(timeout=1)

    def _run(self) -> None:
        listen = self._poll_sqlite if self._database.is_sqlite else self._listen_to_postgres
        while not self._stop.is_set():
            with (
                contextlib.suppress(Unavailable, self._database.engine.dialect.loaded_dbapi.Error),
                self._database.connect() as connection,
            ):
                try:
                    listen(connection.connection.driver_connection)
                finally:
                    connection.invalidate()  # A listening connection must not return to the pool.
            self._stop.wait(0.5)

    def _listen_to_postgres(self, connection: Any) -> None:
        while not self._stop.is_set():
            connection.execute("LISTEN cdg")  # Saying it again shows whether the server still answers.
            until = time.monotonic() + _CHECK_SECONDS
            while not self._stop.is_set() and time.monotonic() < until:
                for notification in connection.notifies(timeout=0.1):
                    self._on_signal(notification.payload)

    def _poll_sqlite(self, connection: Any) -> None:
        [(seen,)] = connection.execute("SELECT coalesce(max(position), 0) FROM signals").fetchall()
        last_signal = time.monotonic()
        # One signal is soon followed by its answer, so poll fast at first and slow down in silence.
        while not self._stop.wait(min(0.025, 0.001 + (time.monotonic() - last_signal) / 50)):
            query = "SELECT position, topic FROM signals WHERE position > ? ORDER BY position"
            for position, topic in connection.execute(query, (seen,)).fetchall():
                seen, last_signal = position, time.monotonic()
                self._on_signal(topic)
