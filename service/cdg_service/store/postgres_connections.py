"""Making Postgres connections, and finding those that must be replaced: dead ones, and a former primary's.

Each finds out for itself whether it goes through a pooler such as PgBouncer. There, each transaction may
run in another of the server's sessions, so nothing may be left in one: no setting, statement or LISTEN.
"""

import time
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, Self

import psycopg
from sqlalchemy import Engine, event, exc

from cdg_service.store.postgres_deadlines import ConnectionWithDeadline

_PING_SECONDS, _FIRST_ANSWER_SECONDS = 2.0, 5.0
# A connection that was checked this recently is used as it is, which saves a round trip.
_FRESH_SECONDS = 0.5


class Connection(ConnectionWithDeadline):
    is_pooled = is_read_only = is_new = False
    checked_at = 0.0
    after_begin = ""  # What each transaction has to set.

    @classmethod
    def open(cls, options: dict[str, Any], settings: Sequence[str]) -> Self:
        connection = cls.connect(**options, autocommit=True)
        try:
            connection._set_up(settings)
        except BaseException:
            connection.close()
            raise
        return connection

    def takes_writes(self, patience: float = _PING_SECONDS) -> bool:
        with self.waiting_at_most(patience):
            [(answer,)] = self.execute("SHOW transaction_read_only")
        self.checked_at = time.monotonic()
        return bool(answer == "off")

    def _set_up(self, settings: Sequence[str]) -> None:
        # A pooler lets clients in even while its server is away.
        with self.waiting_at_most(_FIRST_ANSWER_SECONDS):
            [(pid, read_only)] = self.execute(
                "SELECT pg_backend_pid(), current_setting('transaction_read_only')"
            )
        # A pooler makes up the process id that it tells at the login.
        self.is_pooled, self.is_read_only = pid != self.info.backend_pid, read_only == "on"
        if self.is_pooled:
            self.prepare_threshold = None
            self.after_begin = "".join(f"; SET LOCAL {setting}" for setting in settings)
        else:
            self.execute("; ".join(f"SET {setting}" for setting in settings))
        self.is_new, self.checked_at = True, time.monotonic()


def install(engine: Engine, settings: Sequence[str]) -> None:
    """The `settings` hold in every transaction."""

    def connect(_dialect: object, _record: object, _words: object, options: dict[str, Any]) -> Connection:
        connection = Connection.open(options, settings)
        if connection.is_read_only and "target_session_attrs" not in options:
            # The name may have other addresses. If none of them takes writes, reads can still be served.
            with suppress(psycopg.OperationalError):
                primary = Connection.open({**options, "target_session_attrs": "read-write"}, settings)
                connection.close()
                return primary
        return connection

    event.listen(engine, "do_connect", connect)
    event.listen(engine, "checkout", _check)


def _check(connection: Connection, *_: object) -> None:
    """Also while it is in steady use: a worker that only reads would never learn of a failover."""
    now, was_new, connection.is_new = time.monotonic(), connection.is_new, False
    if was_new or now - connection.checked_at < _FRESH_SECONDS:
        return
    # One that has just answered is more likely to be slow than dead.
    patience = connection.patience if now - connection.answered_at < _FRESH_SECONDS else _PING_SECONDS
    with suppress(psycopg.Error):
        if connection.takes_writes(patience):
            return
    raise exc.InvalidatePoolError  # The pool drops all its connections, and makes a new one.
