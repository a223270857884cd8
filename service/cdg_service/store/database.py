"""Connections and transactions, alike on SQLite and Postgres."""

import threading
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

from sqlalchemy import (
    URL,
    Connection,
    CursorResult,
    Executable,
    Table,
    create_engine,
    event,
    exc,
    func,
    make_url,
    select,
)

from cdg_service.errors import StartupError, Unavailable

LOCK_TIMEOUT_SECONDS = 15
_ROWS_PER_INSERT = 5_000
# Well below both databases' limits on parameters in a statement.
_KEYS_PER_LOOKUP = 5_000

_SQLITE_SETUP = (
    f"PRAGMA busy_timeout = {LOCK_TIMEOUT_SECONDS * 1000}",
    "PRAGMA foreign_keys = ON",
    # A 200 promises that the results are on disk, and NORMAL can lose the last commits on power loss.
    "PRAGMA synchronous = FULL",
)
_POSTGRES_SETUP = (
    f"SET lock_timeout = '{LOCK_TIMEOUT_SECONDS}s'",
    # A process that freezes in a transaction must not hold its job's row for ever.
    f"SET idle_in_transaction_session_timeout = '{2 * LOCK_TIMEOUT_SECONDS}s'",
)
_POSTGRES_DEFAULTS = {"connect_timeout": "5", "keepalives_idle": "30", "client_encoding": "utf8"}


class Transaction:
    def __init__(self, connection: Connection, *, is_sqlite: bool) -> None:
        self.connection = connection
        self.is_sqlite = is_sqlite

    def execute(
        self, statement: Executable, values: Mapping[str, Any] | Sequence[Mapping[str, Any]] | None = None
    ) -> CursorResult[*tuple[Any, ...]]:
        return self.connection.execute(statement, values)

    def execute_each(self, statement: Executable, rows: Sequence[Mapping[str, Any]]) -> None:
        """Run the statement once per row. SQLAlchemy would run it once for no rows."""
        if rows:
            self.connection.execute(statement, rows)

    def look_up(self, query: Executable, job: int, keys: Iterable[object]) -> Iterator[Any]:
        """The rows of a query with the parameters `of_job` and `keys`, for any number of keys."""
        keys = list(keys)
        for start in range(0, len(keys), _KEYS_PER_LOOKUP):
            yield from self.execute(
                query, {"of_job": job, "keys": keys[start : start + _KEYS_PER_LOOKUP]}
            ).all()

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
        query = (
            "SELECT (julianday('now') - 2440587.5) * 86400"
            if self.is_sqlite
            else "SELECT extract(epoch FROM clock_timestamp())"
        )
        return float(self.connection.exec_driver_sql(query).scalar_one())

    def lock(self, name: str) -> None:
        """Exclude other writers that lock this name, until the transaction ends."""
        if not self.is_sqlite:  # SQLite has one writer at a time anyway.
            self.execute(select(func.pg_advisory_xact_lock(func.hashtextextended(name, 0))))


class Database:
    def __init__(self, url: str) -> None:
        self.url = _parse_url(url)
        self.is_sqlite = self.url.get_backend_name() == "sqlite"
        # The drivers' own BEGIN comes too late to take SQLite's write lock, so transactions begin by hand.
        self.engine = create_engine(
            self.url,
            isolation_level="AUTOCOMMIT",
            pool_size=10,
            max_overflow=10,
            pool_timeout=LOCK_TIMEOUT_SECONDS,
            pool_pre_ping=not self.is_sqlite,
            pool_use_lifo=True,
            hide_parameters=True,
        )
        event.listen(self.engine, "connect", self._set_up_connection)
        self._writer_turn = threading.Lock()

    def __str__(self) -> str:
        """Where the database is, without its password."""
        if self.is_sqlite:
            return str(self.url.database)
        host = self.url.host or self.url.query.get("host", "localhost")
        return f"postgresql://{host}:{self.url.port or 5432}/{self.url.database or ''}"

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
        finally:
            self._writer_turn.release()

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

    def _set_up_connection(self, connection: Any, _record: object) -> None:
        for statement in _SQLITE_SETUP if self.is_sqlite else _POSTGRES_SETUP:
            connection.execute(statement)


def _parse_url(text: str) -> URL:
    # The text may hold a password, so no message repeats it.
    expected = "CDG_DATABASE_URL must look like sqlite:///cdg.db or postgresql://user:password@host/name"
    try:
        url = make_url(text)
    except (exc.ArgumentError, ValueError):
        raise StartupError(expected) from None
    if url.get_backend_name() in ("postgres", "postgresql"):
        if text.count("@") > 1:  # Part of the password could be taken for the host, and be shown.
            raise StartupError("CDG_DATABASE_URL: write each @ in the user name or password as %40")
        return url.set(drivername="postgresql+psycopg", query={**_POSTGRES_DEFAULTS, **url.query})
    if url.get_backend_name() != "sqlite" or url.host:
        raise StartupError(expected)
    if not url.database or url.database == ":memory:":
        raise StartupError("CDG_DATABASE_URL must name a file, since processes share the database")
    return url.set(drivername="sqlite", database=str(Path(url.database).expanduser().absolute()))
