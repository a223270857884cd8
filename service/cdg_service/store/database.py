"""Connections and transactions, alike on SQLite and Postgres."""

import os
import sqlite3
import threading
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from functools import cached_property
from pathlib import Path
from typing import Any

from sqlalchemy import (
    Column,
    Connection,
    CursorResult,
    Delete,
    Executable,
    Select,
    Table,
    Update,
    bindparam,
    create_engine,
    event,
    exc,
    func,
    select,
)

from cdg_service.errors import StartupError, Unavailable
from cdg_service.store.addresses import parse_url

LOCK_TIMEOUT_SECONDS = 15
_LONGEST_GAP_SECONDS = 0.1  # The longest that SQLite sleeps between tries.
_ROWS_PER_INSERT = 5_000
# Well below both databases' limits on parameters in a statement.
_KEYS_PER_LOOKUP = 5_000

_OLDEST_SQLITE = (3, 32)  # Before it, a statement takes only 999 parameters.
LARGEST_LOG_BYTES = 16 * 2**20

_SQLITE_SETUP = (
    f"PRAGMA busy_timeout = {LOCK_TIMEOUT_SECONDS * 1000}",
    "PRAGMA foreign_keys = ON",
    # A 200 promises that the results are on disk, and NORMAL can lose the last commits on power loss.
    "PRAGMA synchronous = FULL",
    "PRAGMA fullfsync = ON",  # On macOS, a plain fsync leaves them in the drive's cache.
    "PRAGMA wal_autocheckpoint = 0",  # See `_checkpoint`.
    f"PRAGMA journal_size_limit = {LARGEST_LOG_BYTES}",
)
_POSTGRES_SETUP = (
    f"SET lock_timeout = '{LOCK_TIMEOUT_SECONDS}s'",
    # A process that freezes in a transaction must not hold its job's row for ever.
    f"SET idle_in_transaction_session_timeout = '{2 * LOCK_TIMEOUT_SECONDS}s'",
)


class Keyed:
    """A statement about a job's rows with given keys. It takes the parameter `of_job`."""

    def __init__(self, statement: Select[*tuple[Any, ...]] | Update | Delete, key: Column[Any]) -> None:
        self._among = statement.where(key.in_(bindparam("keys", expanding=True)))
        self._between = statement.where(key.between(bindparam("first"), bindparam("last")))

    def pieces(self, keys: Iterable[Any]) -> Iterator[tuple[Executable, dict[str, Any]]]:
        listed = sorted(set(keys))
        # Ids mostly come in an unbroken run, and SQLAlchemy rewrites the statement for each list.
        if listed and isinstance(listed[0], int) and listed[-1] - listed[0] < len(listed):
            yield self._between, {"first": listed[0], "last": listed[-1]}
            return
        for start in range(0, len(listed), _KEYS_PER_LOOKUP):
            yield self._among, {"keys": listed[start : start + _KEYS_PER_LOOKUP]}


class Transaction:
    def __init__(self, connection: Connection, *, is_sqlite: bool) -> None:
        self.connection = connection
        self.is_sqlite = is_sqlite
        self.job_rows: dict[int, dict[str, Any]] = {}  # Those that it has locked, as they are stored.

    def execute(
        self, statement: Executable, values: Mapping[str, Any] | Sequence[Mapping[str, Any]] | None = None
    ) -> CursorResult[*tuple[Any, ...]]:
        return self.connection.execute(statement, values)

    def execute_each(self, statement: Executable, rows: Sequence[Mapping[str, Any]]) -> None:
        """Run the statement once per row. SQLAlchemy would run it once for no rows."""
        if rows:
            self.connection.execute(statement, rows)

    def insert_numbered(self, table: Table, values: Mapping[str, Any]) -> int:
        """Returns the new row's number. SQLite has no RETURNING before 3.35."""
        key = self.execute(table.insert(), values).inserted_primary_key
        assert key is not None
        return int(key[0])

    def execute_for_keys(self, keyed: Keyed, job: int, keys: Iterable[object], **values: Any) -> None:
        for statement, piece in keyed.pieces(keys):
            self.execute(statement, {"of_job": job, **piece, **values})

    def look_up(self, keyed: Keyed, job: int, keys: Iterable[object]) -> Iterator[Any]:
        for query, piece in keyed.pieces(keys):
            yield from self.execute(query, {"of_job": job, **piece}).all()

    def insert_rows(
        self,
        table: Table,
        columns: Sequence[str],
        rows: Sequence[tuple[Any, ...]],
        *,
        skip_existing: bool = False,
    ) -> None:
        """Insert numbers, texts and bytes straight through the driver, without SQLAlchemy's cost per row."""
        head = f"INSERT INTO {table.name} ({', '.join(columns)})"
        tail = "ON CONFLICT DO NOTHING" if skip_existing else ""
        if not self.is_sqlite:
            # One array per column is one statement, where psycopg would send one for each row.
            kinds = (table.c[name].type.compile(self.connection.dialect) for name in columns)
            statement = f"{head} SELECT * FROM unnest({', '.join(f'%b::{kind}[]' for kind in kinds)}) {tail}"
            for start in range(0, len(rows), _ROWS_PER_INSERT):
                by_column = zip(*rows[start : start + _ROWS_PER_INSERT], strict=True)
                self.connection.exec_driver_sql(statement, [tuple(map(list, by_column))])
        elif rows:
            self.connection.exec_driver_sql(f"{head} VALUES ({', '.join('?' * len(columns))}) {tail}", rows)

    @cached_property
    def now(self) -> float:
        """The database's clock, which is the only one that all hosts share."""
        if self.is_sqlite:  # It has one host, and reads this same clock.
            return time.time()
        return float(
            self.connection.exec_driver_sql("SELECT extract(epoch FROM clock_timestamp())").scalar_one()
        )

    def is_read_only(self) -> bool:
        """As a standby is."""
        return (
            not self.is_sqlite
            and self.connection.exec_driver_sql("SHOW transaction_read_only").scalar() == "on"
        )

    def lock(self, name: str) -> None:
        """Exclude other writers that lock this name, until the transaction ends."""
        if not self.is_sqlite:  # SQLite has one writer at a time anyway.
            self.execute(select(func.pg_advisory_xact_lock(func.hashtextextended(name, 0))))


class Database:
    def __init__(self, url: str) -> None:
        self.url = parse_url(url)
        self.is_sqlite = self.url.get_backend_name() == "sqlite"
        # The drivers' own BEGIN comes too late to take SQLite's write lock, so transactions begin by hand.
        self.engine = create_engine(
            self.url,
            isolation_level="AUTOCOMMIT",
            pool_size=20,  # No overflow, whose connections would be closed after each use.
            max_overflow=0,
            pool_timeout=LOCK_TIMEOUT_SECONDS,
            pool_use_lifo=True,
            hide_parameters=True,
        )
        event.listen(self.engine, "connect", self._set_up_connection)
        self._writer_turn = threading.Lock()
        if not self.is_sqlite:
            from cdg_service.store import postgres_deadlines  # Its driver would slow every start on SQLite.

            postgres_deadlines.install(self.engine)
        elif sqlite3.sqlite_version_info < _OLDEST_SQLITE:
            raise StartupError(
                f"This Python has SQLite {sqlite3.sqlite_version}, and {'.'.join(map(str, _OLDEST_SQLITE))} "
                "is needed. Use a newer Python, such as conda-forge's, or Postgres"
            )

    def __str__(self) -> str:
        """Where the database is, without its password."""
        if self.is_sqlite:
            return str(self.url.database)
        host = self.url.host or self.url.query.get("host", "localhost")
        port = self.url.port or self.url.query.get("port", 5432)
        return f"postgresql://{host}:{port}/{self.url.database or ''}"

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
            cause = str(error.orig).strip().partition("\n")[0]
            raise Unavailable(f"The database is unavailable: {cause}") from None
        except exc.TimeoutError:
            raise Unavailable("The database is unavailable: all connections are busy") from None

    @contextmanager
    def _transaction(self, begin: str) -> Iterator[Transaction]:
        with self.connect() as connection, connection.begin():
            connection.exec_driver_sql(begin)
            yield Transaction(connection, is_sqlite=self.is_sqlite)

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

    def _set_up_connection(self, connection: Any, _record: object) -> None:
        for statement in _SQLITE_SETUP if self.is_sqlite else _POSTGRES_SETUP:
            connection.execute(statement)
