"""Connections and transactions, alike on SQLite and Postgres."""

import json
import os
import re
import sqlite3
import threading
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, closing, contextmanager, suppress
from functools import cached_property
from pathlib import Path
from typing import Any

from sqlalchemy import (
    Connection,
    CursorResult,
    Executable,
    Insert,
    bindparam,
    create_engine,
    event,
    exc,
    func,
    select,
)

from cdg_service.errors import StartupError, Unavailable
from cdg_service.store.addresses import parse_url
from cdg_service.store.statements import BulkInsert, Keyed, Row, Statement, for_driver

LOCK_TIMEOUT_SECONDS = 15
_LONGEST_GAP_SECONDS = 0.1  # The longest that SQLite sleeps between tries.

_OLDEST_SQLITE = (3, 32)  # Before it, a statement takes only 999 parameters.
LARGEST_LOG_BYTES = 16 * 2**20

_SQLITE_SETUP = (
    f"PRAGMA busy_timeout = {LOCK_TIMEOUT_SECONDS * 1000}",
    "PRAGMA foreign_keys = ON",
    # A 200 promises that the results are on disk, and NORMAL can lose the last commits on power loss.
    "PRAGMA synchronous = FULL",
    "PRAGMA fullfsync = ON",  # On macOS, a plain fsync leaves them in the drive's cache.
    "PRAGMA wal_autocheckpoint = 0",  # See `_checkpoint`.
    "PRAGMA temp_store = MEMORY",  # Or each statement that changes many rows would write a temporary file.
    f"PRAGMA journal_size_limit = {LARGEST_LOG_BYTES}",
)
_POSTGRES_SETTINGS = (
    f"lock_timeout = '{LOCK_TIMEOUT_SECONDS}s'",
    # A process that freezes in a transaction must not hold its job's row for ever.
    f"idle_in_transaction_session_timeout = '{2 * LOCK_TIMEOUT_SECONDS}s'",
    # A plan that is made while a table is small is kept while it grows, so it must go by an index. A bitmap
    # scan never marks the entries of deleted rows, and so would visit every finished candidate at each ask.
    "enable_seqscan = off",
    "enable_bitmapscan = off",
    "jit = off",  # Or a statement that no index serves would count as costly, and be compiled.
)
_LOCK = select(func.pg_advisory_xact_lock(func.hashtextextended(bindparam("name"), 0)))


class Transaction:
    def __init__(self, connection: Connection, begin: str) -> None:
        self.connection = connection
        self.cursor: Any = connection.connection.cursor()  # The driver's own.
        self.is_sqlite = connection.dialect.name == "sqlite"
        self.is_pooled: bool = not self.is_sqlite and self.cursor.connection.is_pooled  # As by PgBouncer.
        self.job_rows: dict[int, dict[str, Any]] = {}  # Those that it has locked, as they are stored.
        self.cursor.execute(begin + self.cursor.connection.after_begin if self.is_pooled else begin)

    def execute(
        self, statement: Executable, values: Mapping[str, Any] | None = None
    ) -> CursorResult[*tuple[Any, ...]]:
        return self.connection.execute(statement, values)

    def execute_each(self, statement: Executable, rows: Sequence[Mapping[str, Any]]) -> None:
        """Run the statement once per row. SQLAlchemy would run it once for no rows."""
        if rows:
            self.connection.execute(statement, rows)

    def run(self, statement: Statement, **values: Any) -> list[Row]:
        """On the driver, for a statement that is built once. See `statements`."""
        self.cursor.execute(*for_driver(statement, self.connection.dialect, values))
        return self.cursor.fetchall() if statement.is_select else []

    def insert_numbered(self, statement: Insert, **values: Any) -> int:
        """Returns the new row's number, for which SQLAlchemy adds RETURNING on Postgres."""
        self.run(statement, **values)
        return int(self.cursor.lastrowid if self.is_sqlite else self.cursor.fetchone()[0])

    def run_for_keys(self, statement: Keyed, job: int, keys: Iterable[int], **values: Any) -> list[Row]:
        if not (listed := sorted(set(keys))):
            return []
        if listed[-1] - listed[0] < len(listed):  # Ids mostly come in an unbroken run.
            return self.run(statement.in_range, of_job=job, first=listed[0], last=listed[-1], **values)
        if self.is_sqlite:
            return self.run(statement.in_json, of_job=job, keys=json.dumps(listed), **values)
        return self.run(statement.in_array, of_job=job, keys=listed, **values)

    def insert_rows(self, statement: BulkInsert, rows: Sequence[Row], **shared: Any) -> None:
        for sql, parameters in statement.for_driver(self.connection.dialect, rows, shared):
            self.cursor.execute(sql, parameters)

    @cached_property
    def now(self) -> float:
        """The database's clock, which is the only one that all hosts share."""
        if self.is_sqlite:  # It has one host, and reads this same clock.
            return time.time()
        return float(self.cursor.execute("SELECT extract(epoch FROM clock_timestamp())").fetchone()[0])

    def is_read_only(self) -> bool:
        """As a standby is."""
        return not self.is_sqlite and self.cursor.execute("SHOW transaction_read_only").fetchone() == ("on",)

    def lock(self, name: str) -> None:
        """Exclude other writers that lock this name, until the transaction ends."""
        if not self.is_sqlite:  # SQLite has one writer at a time anyway.
            self.run(_LOCK, name=name)


class Database:
    def __init__(self, url: str) -> None:
        self.url = parse_url(url)
        self.is_sqlite = self.url.get_backend_name() == "sqlite"
        # The drivers' own BEGIN comes too late to take SQLite's write lock, so transactions begin by hand.
        self.engine = create_engine(
            self.url if self.is_sqlite else self.url.set(query={}),
            # SQLAlchemy would refuse some of what libpq takes, such as one port for several hosts.
            connect_args={} if self.is_sqlite else dict(self.url.query),
            isolation_level="AUTOCOMMIT",
            pool_size=20,  # No overflow, whose connections would be closed after each use.
            max_overflow=0,
            pool_timeout=LOCK_TIMEOUT_SECONDS,
            pool_use_lifo=True,
            hide_parameters=True,
        )
        self._writer_turn = threading.Lock()
        if not self.is_sqlite:
            from cdg_service.store import postgres_connections  # Its driver would slow every start on SQLite.

            postgres_connections.install(self.engine, _POSTGRES_SETTINGS)
        elif sqlite3.sqlite_version_info < _OLDEST_SQLITE or not _sqlite_has_json():
            raise StartupError(
                f"This Python has SQLite {sqlite3.sqlite_version}, and {'.'.join(map(str, _OLDEST_SQLITE))} "
                "is needed, built with its JSON functions. Use conda-forge's Python, or Postgres"
            )
        else:
            event.listen(self.engine, "connect", _set_up_sqlite)

    def __str__(self) -> str:
        """Where the database is, without its password."""
        # A socket's folder, an IPv6 address or a list of hosts does not fit before a port.
        is_plain = re.fullmatch(r"[\w.-]*", str(self.url.query.get("host", "")))
        return self.spelled() if is_plain else self.spelled("postgresql:///{name}?host={host}&port={port}")

    def spelled(self, form: str = "postgresql://{host}:{port}/{name}") -> str:
        """The default form names the bookmarks of `cdg run`, so it never changes."""
        host, port = self.url.query.get("host", "localhost"), self.url.query.get("port", 5432)
        name = self.url.database or ""
        return name if self.is_sqlite else form.format(host=host, port=port, name=name)

    def close(self) -> None:
        self.engine.dispose()

    def read(self) -> AbstractContextManager[Transaction]:
        """A consistent snapshot that blocks nobody."""
        return self._transaction("BEGIN" if self.is_sqlite else "BEGIN ISOLATION LEVEL REPEATABLE READ")

    @contextmanager
    def write(self) -> Iterator[Transaction]:
        """A transaction that is durable once the block ends, and undone if the block raises."""
        if not self.is_sqlite:
            with self._transaction("BEGIN ISOLATION LEVEL READ COMMITTED") as transaction:
                yield transaction
            return
        # SQLite makes a blocked writer sleep and retry; this process's threads queue without that delay.
        if not self._writer_turn.acquire(timeout=LOCK_TIMEOUT_SECONDS):
            raise Unavailable("The database is unavailable: it is locked")
        try:
            with self._transaction("BEGIN IMMEDIATE") as transaction:
                yield transaction
            with suppress(Unavailable, OSError):  # The commit stands, and the next one tries again.
                self._checkpoint()
        finally:
            self._writer_turn.release()

    @contextmanager
    def write_piece(self) -> Iterator[Transaction]:
        """One of many transactions in a row. Writers that wait for SQLite sleep, so it leaves them a gap."""
        with self.write() as transaction:
            started = time.monotonic()
            yield transaction
        if self.is_sqlite:
            time.sleep(min((time.monotonic() - started) / 2, _LONGEST_GAP_SECONDS))

    @contextmanager
    def connect(self) -> Iterator[Connection]:
        """A connection outside any transaction. Faults of the database become `Unavailable`."""
        try:
            with self.engine.connect() as connection:
                yield connection
        except (exc.IntegrityError, exc.ProgrammingError, exc.DataError):
            raise
        except exc.DBAPIError as error:
            raise _outage(error.orig) from None
        except exc.TimeoutError:
            raise Unavailable("The database is unavailable: all connections are busy") from None

    @contextmanager
    def _transaction(self, begin: str) -> Iterator[Transaction]:
        with self.connect() as connection, connection.begin():
            driver = self.engine.dialect.loaded_dbapi
            try:
                yield Transaction(connection, begin)
            except (driver.IntegrityError, driver.ProgrammingError, driver.DataError):
                raise
            except driver.Error as error:  # From the driver's cursor, which SQLAlchemy does not watch.
                if self.engine.dialect.is_disconnect(error, connection.connection, None):
                    connection.invalidate()
                raise _outage(error) from None

    @cached_property
    def _log_file(self) -> Path:
        return Path(f"{os.path.realpath(str(self))}-wal")

    def _checkpoint(self) -> None:
        """Copy a long write-ahead log into the file, while no process can commit.

        SQLite's own checkpoints run beside other commits, and before 3.51.3 that race can corrupt the file.
        """
        if self._log_file.stat().st_size > LARGEST_LOG_BYTES:
            with self._transaction("BEGIN IMMEDIATE"), self.connect() as other:
                other.exec_driver_sql("PRAGMA wal_checkpoint(PASSIVE)").all()


def _sqlite_has_json() -> bool:
    with closing(sqlite3.connect(":memory:")) as connection, suppress(sqlite3.OperationalError):
        return bool(connection.execute("SELECT * FROM json_each('[1]')").fetchone())
    return False


def _set_up_sqlite(connection: sqlite3.Connection, _record: object) -> None:
    for statement in _SQLITE_SETUP:
        connection.execute(statement)


def _outage(error: BaseException | None) -> Unavailable:
    cause = str(error).strip().partition("\n")[0]
    return Unavailable(f"The database is unavailable: {cause}")
