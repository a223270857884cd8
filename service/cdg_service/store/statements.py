"""How the statements that every ask, tell and turn repeats get to the driver's own cursor.

Through SQLAlchemy, a tell with its ask takes a seventh more CPU time on SQLite, and a quarter on Postgres.
The price is that nothing converts their values: JSON must go as text, and SQLite's booleans come as 0 and 1.
"""

from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import chain
from typing import Any

from sqlalchemy import ARRAY, Column, Delete, Dialect, Insert, Select, Table, Update, bindparam, func, sql
from sqlalchemy.sql.compiler import SQLCompiler

Statement = Select[*tuple[Any, ...]] | Insert | Update | Delete
Row = tuple[Any, ...]

_ADDRESS: sql.ColumnElement[Any] = sql.column("ctid")
_ROWS_AT_ONCE_ON_POSTGRES = 5_000
# Each length is a statement of its own in SQLite's cache.
_ROWS_AT_ONCE_ON_SQLITE = 50


def for_driver(statement: Statement, dialect: Dialect, values: Mapping[str, Any]) -> tuple[str, Any]:
    """The SQL and its parameters. An insert or an update sets the columns that `values` names."""
    compiled = _compiled(statement, dialect, tuple(values))
    by_name = compiled.construct_params(values)
    order = compiled.positiontup
    return compiled.string, by_name if order is None else [by_name[name] for name in order]


@lru_cache(maxsize=512)
def _compiled(statement: Statement, dialect: Dialect, names: tuple[str, ...]) -> SQLCompiler:
    return statement.compile(dialect=dialect, column_keys=names)


class Keyed:
    """Narrows a statement to the rows of the job `of_job` whose `key` is among given integers.

    No form has a parameter for each key, which would need compiling for each number of them.
    """

    def __init__(self, statement: Select[*tuple[Any, ...]] | Update | Delete, key: Column[Any]) -> None:
        of_job, keys = key.table.c.job == bindparam("of_job"), bindparam("keys", type_=ARRAY(key.type))
        self.in_range = statement.where(of_job, key.between(bindparam("first"), bindparam("last")))
        self.in_json = statement.where(of_job, key.in_(func.json_each(keys).table_valued("value").select()))
        # Given `key = ANY(keys)`, Postgres reads all of a job that it takes for small. So each key is looked
        # up alone, for the address of its row. The order rules out any other index that starts with the job.
        listed = func.unnest(keys).table_valued("key").render_derived()
        found = sql.select(_ADDRESS).where(of_job, key.between(listed.c.key, listed.c.key)).order_by(key)
        addresses = sql.select(found.correlate_except(key.table).scalar_subquery()).select_from(listed)
        self.in_array = statement.where(_ADDRESS == sql.any_(func.array(addresses.scalar_subquery())))


class BulkInsert:
    """Many rows to a statement. Each has a value for the `columns`, and all get the same `shared` ones.

    With SQLAlchemy's own insert of many rows, a batch takes a tenth more on SQLite and a quarter on Postgres.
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
        self._target = f"{table.name} ({', '.join([*shared, *columns])})"
        # Without the WHERE, SQLite would take ON for that of a join.
        self._on_conflict = "WHERE true ON CONFLICT DO NOTHING" if skip_existing else ""

    def for_driver(
        self, dialect: Dialect, rows: Sequence[Row], values: Mapping[str, Any]
    ) -> Iterator[tuple[str, list[Any]]]:
        shared = [values[name] for name in self._shared]
        if dialect.name == "sqlite":
            for piece in pieces(rows, _ROWS_AT_ONCE_ON_SQLITE):
                listed = ",".join([f"({','.join('?' * len(self._types))})"] * len(piece))
                yield self._sql("?", f"(VALUES {listed})"), [*shared, *chain.from_iterable(piece)]
        else:
            for piece in pieces(rows, _ROWS_AT_ONCE_ON_POSTGRES):
                arrays = ", ".join(f"%b::{kind.compile(dialect)}[]" for kind in self._types)
                yield self._sql("%s", f"unnest({arrays})"), [*shared, *map(list, zip(*piece, strict=True))]

    def _sql(self, placeholder: str, rows: str) -> str:
        shared = ", ".join([placeholder] * len(self._shared))
        return f"INSERT INTO {self._target} SELECT {shared}, * FROM {rows} {self._on_conflict}"


def pieces(items: Sequence[Any], size: int) -> Iterator[Sequence[Any]]:
    return (items[start : start + size] for start in range(0, len(items), size))
