"""Wake-up calls between processes. They only save waiting: a missed one delays, and loses nothing.

Postgres has NOTIFY for them. On SQLite, and through a pooler, a table is polled instead.
"""

import contextlib
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any

from sqlalchemy import bindparam, func, select

from cdg_service.errors import Unavailable
from cdg_service.store.database import Database, Transaction
from cdg_service.store.tables import signals

# Some job needs a worker; the API keys changed. Every other topic is the id of a job that changed.
WORK = "*work"
KEYS = "*keys"

OnSignal = Callable[[str], object]

_KEPT_SIGNALS = 1_000
_NOTIFY = select(func.pg_notify("cdg", bindparam("topic")))
_INSERT = signals.insert()
# It notifies too, for the processes that are connected directly.
_INSERT_AND_NOTIFY = _INSERT.returning(signals.c.position, func.pg_notify("cdg", signals.c.topic))
_CHECK_SECONDS = 1
# The shortest and the longest pause between two polls.
_SQLITE_PAUSES, _POOLER_PAUSES = (0.0005, 0.025), (0.004, 0.05)
# A signal that is committed later than this would come after its listeners have looked for themselves.
_LATEST_COMMIT_SECONDS = 1


def send(transaction: Transaction, topic: str) -> None:
    """Wake the topic's listeners once the transaction commits."""
    if not (transaction.is_sqlite or transaction.is_pooled):
        transaction.run(_NOTIFY, topic=topic)
        return
    position = transaction.insert_numbered(
        _INSERT if transaction.is_sqlite else _INSERT_AND_NOTIFY, topic=topic
    )
    if position % _KEPT_SIGNALS == 0:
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
        """For one thread, around its waits. Only then is the table polled fast, which slows other work."""
        self._expecting += 1
        self._look_now.set()
        try:
            yield
        finally:
            self._expecting -= 1

    def _run(self, on_signal: OnSignal) -> None:
        while not self._stop.is_set():
            with (
                contextlib.suppress(Unavailable, self._database.engine.dialect.loaded_dbapi.Error),
                self._database.connect() as connection,
            ):
                try:
                    self._listen(connection.connection.driver_connection, on_signal)
                finally:
                    connection.invalidate()  # A listening connection must not return to the pool.
            self._stop.wait(0.5)

    def _listen(self, connection: Any, on_signal: OnSignal) -> None:
        """Returns when the connection should be made anew."""
        if self._database.is_sqlite:
            self._poll(_SqliteTable(connection).read_new, on_signal, *_SQLITE_PAUSES)
        elif connection.is_pooled:
            self._poll(_PostgresTable(connection).read_new, on_signal, *_POOLER_PAUSES)
        else:
            connection.execute("LISTEN cdg")
            # A former primary still answers, but the signals are sent elsewhere.
            while not self._stop.is_set() and connection.takes_writes():
                until = time.monotonic() + _CHECK_SECONDS
                while not self._stop.is_set() and time.monotonic() < until:
                    for notification in connection.notifies(timeout=0.1):
                        on_signal(notification.payload)

    def _poll(
        self, read_new: Callable[[], list[str]], on_signal: OnSignal, shortest: float, longest: float
    ) -> None:
        last_signal = time.monotonic()
        while not self._stop.is_set():
            self._look_now.clear()
            for topic in read_new():
                last_signal = time.monotonic()
                on_signal(topic)
            # One signal is soon followed by its answer, so poll fast at first and slow down in silence.
            # It does so gently, or a job that comes after a second's silence would wait for a long pause.
            silence = time.monotonic() - last_signal
            pause = shortest + min(silence / 50, 2 * shortest + silence / 500)
            self._look_now.wait(min(pause, longest) if self._expecting else longest)


class _SqliteTable:
    def __init__(self, connection: Any) -> None:
        self._connection = connection
        [(self._seen,)] = connection.execute("SELECT coalesce(max(position), 0) FROM signals").fetchall()

    def read_new(self) -> list[str]:
        query = "SELECT position, topic FROM signals WHERE position > ? ORDER BY position"
        if rows := self._connection.execute(query, (self._seen,)).fetchall():
            self._seen = rows[-1][0]
        return [topic for _, topic in rows]


class _PostgresTable:
    """Positions are drawn in one order and committed in another, so those that were skipped are awaited."""

    def __init__(self, connection: Any) -> None:
        self._connection = connection
        self._awaited_until: dict[int, float] = {}
        [(self._seen,)] = connection.execute("SELECT coalesce(max(position), 0) FROM signals")

    def read_new(self) -> list[str]:
        now, connection = time.monotonic(), self._connection
        if now - connection.checked_at > _CHECK_SECONDS and not connection.takes_writes():
            raise Unavailable("The database is read-only")
        query = (
            "SELECT position, topic FROM signals WHERE position >= %s OR position = ANY(%s) ORDER BY position"
        )
        found = dict(connection.execute(query, (self._seen, list(self._awaited_until))).fetchall())
        if self._seen and found.pop(self._seen, None) is None and max(found, default=0) < self._seen:
            raise Unavailable("The database has gone back to an earlier state")
        newest = max([self._seen, *found])
        skipped = range(max(self._seen + 1, newest - _KEPT_SIGNALS), newest)
        awaited = self._awaited_until | dict.fromkeys(skipped, now + _LATEST_COMMIT_SECONDS)
        self._awaited_until = {at: until for at, until in awaited.items() if at not in found and until > now}
        self._seen = newest
        return list(found.values())
