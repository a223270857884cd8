"""The statements that every ask, tell and turn repeats. They are compiled once, and run on the driver.

SQLAlchemy's own way of running a statement costs several times what SQLite takes to answer it.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import chain
from typing import Any

from sqlalchemy import ARRAY, Column, Delete, Dialect, Insert, Select, Table, Update, any_, bindparam, text
from sqlalchemy.sql.compiler import SQLCompiler

Statement = Select[*tuple[Any, ...]] | Insert | Update | Delete
Row = tuple[Any, ...]
Converter = Callable[[Any], Any]

# Well below both databases' limits on parameters in a statement.
_KEYS_AT_ONCE = _ROWS_AT_ONCE_ON_POSTGRES = 5_000
# Each length is a statement of its own in SQLite's cache.
_ROWS_AT_ONCE_ON_SQLITE = 50


class Prepared:
    """Make it once. An insert or an update sets the `columns`, from values of the same names."""

    def __init__(self, statement: Statement, columns: Sequence[str] | None = None) -> None:
        self._statement, self._columns = statement, columns
        self._by_dialect: dict[str, _Compiled] = {}

    def compiled(self, dialect: Dialect) -> "_Compiled":
        if (compiled := self._by_dialect.get(dialect.name)) is None:
            compiled = self._by_dialect[dialect.name] = _Compiled(self._statement, self._columns, dialect)
        return compiled

    def run(self, cursor: Any, dialect: Dialect, values: Mapping[str, Any]) -> list[Row]:
        compiled = self.compiled(dialect)
        return compiled.rows(cursor.execute(compiled.sql, compiled.parameters(values)))


class Keyed:
    """A statement about a job's rows with given keys. It takes the parameter `of_job`."""

    def __init__(self, statement: Select[*tuple[Any, ...]] | Update | Delete, key: Column[Any]) -> None:
        self._between = Prepared(statement.where(key.between(bindparam("first"), bindparam("last"))))
        self._in_array = Prepared(statement.where(key == any_(bindparam("keys", type_=ARRAY(key.type)))))
        self._before_list = Prepared(statement.where(text(f"{key.table.name}.{key.name} IN")))

    def run(self, cursor: Any, dialect: Dialect, keys: Iterable[Any], values: Mapping[str, Any]) -> list[Row]:
        listed = sorted(set(keys))
        # Ids mostly come in an unbroken run.
        if listed and isinstance(listed[0], int) and listed[-1] - listed[0] < len(listed):
            return self._between.run(cursor, dialect, {**values, "first": listed[0], "last": listed[-1]})
        rows: list[Row] = []
        for piece in _pieces(listed, _KEYS_AT_ONCE):
            if dialect.name == "sqlite":
                compiled = self._before_list.compiled(dialect)
                sql = f"{compiled.sql} {_placeholders(len(piece))}"
                rows += compiled.rows(cursor.execute(sql, [*compiled.parameters(values), *piece]))
            else:
                rows += self._in_array.run(cursor, dialect, {**values, "keys": piece})
        return rows


class BulkInsert:
    """Many rows to a statement. They hold only numbers, texts and bytes, which no type has to convert.

    Each row has a value for the `columns`. They all get the same for the `shared` ones.
    """

    def __init__(
        self,
        table: Table,
        columns: Sequence[str],
        shared: Sequence[str] = ("job",),
        *,
        skip_existing: bool = False,
    ) -> None:
        self._types, self._shared = [table.c[name].type for name in columns], shared
        self._head = f"INSERT INTO {table.name} ({', '.join([*shared, *columns])}) SELECT"
        # Without the WHERE, SQLite would take ON for that of a join.
        self._tail = "WHERE true ON CONFLICT DO NOTHING" if skip_existing else ""

    def run(self, cursor: Any, dialect: Dialect, rows: Sequence[Row], values: Mapping[str, Any]) -> None:
        shared = [values[name] for name in self._shared]
        if dialect.name == "sqlite":
            for piece in _pieces(rows, _ROWS_AT_ONCE_ON_SQLITE):
                listed = ",".join([_placeholders(len(self._types))] * len(piece))
                sql = f"{self._head} {'?, ' * len(shared)}* FROM (VALUES {listed}) {self._tail}"
                cursor.execute(sql, [*shared, *chain.from_iterable(piece)])
            return
        for piece in _pieces(rows, _ROWS_AT_ONCE_ON_POSTGRES):
            arrays = ", ".join(f"%b::{kind.compile(dialect)}[]" for kind in self._types)
            sql = f"{self._head} {'%s, ' * len(shared)}* FROM unnest({arrays}) {self._tail}"
            cursor.execute(sql, [*shared, *map(list, zip(*piece, strict=True))])


class _Compiled:
    """A statement in one dialect, with the conversions that SQLAlchemy would make on the way in and out."""

    def __init__(self, statement: Statement, columns: Sequence[str] | None, dialect: Dialect) -> None:
        compiled = statement.compile(dialect=dialect, column_keys=columns)
        assert isinstance(compiled, SQLCompiler)
        self.sql, self._dialect, self._order = compiled.string, dialect, compiled.positiontup
        binds = {name: bind for bind, name in compiled.bind_names.items()}
        self._constants = {name: bind.value for name, bind in binds.items() if not bind.required}
        writers = {
            name: bind.type.dialect_impl(dialect).bind_processor(dialect) for name, bind in binds.items()
        }
        self._writers = {name: write for name, write in writers.items() if write is not None}
        self._types = [c.type for c in statement.selected_columns] if isinstance(statement, Select) else []
        self._readers: list[tuple[int, Converter]] | None = None

    def parameters(self, values: Mapping[str, Any]) -> Any:
        by_name = {**self._constants, **values}
        for name, write in self._writers.items():
            by_name[name] = write(by_name[name])
        return by_name if self._order is None else [by_name[name] for name in self._order]

    def rows(self, cursor: Any) -> list[Row]:
        if not self._types:
            return []
        if self._readers is None:  # They can depend on the types that the driver reports.
            readers = (
                kind.dialect_impl(self._dialect).result_processor(self._dialect, described[1])
                for kind, described in zip(self._types, cursor.description, strict=True)
            )
            self._readers = [(at, read) for at, read in enumerate(readers) if read is not None]
        rows: list[Row] = cursor.fetchall()
        if not (rows and self._readers):
            return rows
        columns: list[Iterable[Any]] = list(zip(*rows, strict=True))
        for at, read in self._readers:
            columns[at] = map(read, columns[at])
        return list(zip(*columns, strict=True))


def _pieces(items: Sequence[Any], size: int) -> Iterator[Sequence[Any]]:
    return (items[start : start + size] for start in range(0, len(items), size))


def _placeholders(count: int) -> str:
    return f"({','.join('?' * count)})"
