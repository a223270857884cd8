"""One row of a table: a success, a failure, or nothing to import."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from cdg_client.naming import folded
from cdg_service.errors import InvalidInput, quote
from cdg_service.models.evaluations import storable_error
from cdg_service.operations.evaluating.result_checks import NO_MESSAGE, Reading, undefined_values
from cdg_service.operations.tables.incoming_rows import ImportTable
from cdg_service.operations.tables.spreadsheet.formula_escaping import unescape
from cdg_service.operations.tables.spreadsheet.layout import Sheet
from cdg_service.operations.tables.spreadsheet.numbers import (
    says_no_value,
)
from cdg_service.operations.tables.spreadsheet.statuses import (
    Status,
    StatusColumn,
    stated_reason,
)

ColumnReader = tuple[str, int, Callable[[str], float]]  # A name, its position, and how to read its cells.


@dataclass(frozen=True)
class Row:
    sheet: Sheet
    line: int
    cells: list[str]
    table: ImportTable

    def enter(self, readers: Sequence[ColumnReader], status_columns: Sequence[StatusColumn]) -> None:
        n_variables = len(self.table.definition.variable_names)
        own_status = "" if status_columns else folded(self._own_cell("_status"))
        if own_status not in ("", "succeeded", "failed", "pending"):
            raise self._refuse("_status", f"must be succeeded, failed or pending, not {quote(own_status)}")
        status, failure = self._stated_status(status_columns)
        # Optuna records no value for a variable that a trial did not live to ask for.
        lacks_design = failure and any(says_no_value(self.cells[at]) for _, at, _ in readers[:n_variables])
        if status == "unfinished" or own_status == "pending" or lacks_design:
            self.table.skip()
            return
        values = []
        for index, (name, position, read) in enumerate(readers):
            try:
                values.append(read(self.cells[position]))
            except ValueError as error:
                if failure is None or index < n_variables:
                    raise self._refuse(name, str(error)) from None
                values.append(math.nan)
        measured = values[n_variables:]
        reading = Reading(measured, self._error(measured, own_status, failure))
        self.table.add(values[:n_variables], reading, self.line)

    def _stated_status(self, columns: Sequence[StatusColumn]) -> tuple[Status, str | None]:
        """The status by other tools' columns, and for a failure its message."""
        statuses = set()
        for column in columns:
            cell = self._cell(column.position)
            try:
                stated = column.read(cell)
            except ValueError as error:
                raise self._refuse(column.title, str(error)) from None
            if stated == "failed":
                reason = stated_reason(self.sheet, self.cells)
                return stated, storable_error(
                    f"Its {column.title} is {cell.strip()}" + f": {reason}" * bool(reason)
                )
            statuses.add(stated)
        return "unfinished" if statuses - {None} == {"unfinished"} else "succeeded", None

    def _error(self, measured: list[float], own_status: str, failure: str | None) -> str | None:
        stated = self._own_cell("_error")
        # R and pandas write an empty error as NA or None.
        has_error = bool(stated.strip()) if own_status == "failed" else not says_no_value(stated)
        if has_error:
            error: str | None = storable_error(unescape(stated))
        else:
            error = failure or undefined_values(measured, self.table.definition)
        if own_status == "succeeded" and error is not None:
            raise self._refuse("_status", f"says succeeded, but the row is a failure: {error}")
        return error or (NO_MESSAGE if own_status == "failed" else None)

    def _own_cell(self, name: str) -> str:
        return self._cell(self.sheet.columns.get(name, len(self.cells)))

    def _cell(self, position: int) -> str:
        return self.cells[position] if position < len(self.cells) else ""

    def _refuse(self, column: str, message: str) -> InvalidInput:
        return self.table.refuse(self.table.rows_seen, column, message, self.line)
