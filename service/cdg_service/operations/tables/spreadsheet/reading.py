"""Read earlier results from CSV."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from cdg_service.errors import InvalidInput, quote, unknown_name
from cdg_service.models.evaluations import storable_error
from cdg_service.models.problem import Value, value_text
from cdg_service.operations.evaluating.result_checks import NO_MESSAGE, Reading, undefined_values
from cdg_service.operations.state.definition import Definition
from cdg_service.operations.tables.incoming_rows import ImportTable
from cdg_service.operations.tables.spreadsheet.decoding import decode
from cdg_service.operations.tables.spreadsheet.formula_escaping import unescape
from cdg_service.operations.tables.spreadsheet.layout import Sheet, find_sheet, fold
from cdg_service.operations.tables.spreadsheet.numbers import (
    Decimal,
    Habits,
    NumberReader,
    looks_like_a_number,
    number_readers,
    says_no_value,
)

_MOST_LINES_PER_ROW = 20
_OWN_COLUMNS = ("_id", "_status", "_error", "_imported")


@dataclass(frozen=True)
class CsvFile:
    data: bytes
    charset: str | None = None
    decimal: Decimal | None = None


def read_csv(file: CsvFile, definition: Definition, most_rows: int) -> ImportTable:
    names = definition.variable_names + definition.measured_names
    choices = {
        variable.name: variable.choices for variable in definition.problem.variables if variable.choices
    }
    words = names + [choice for options in choices.values() for choice in options if isinstance(choice, str)]
    text = decode(file.data, file.charset, words)
    # Empty rows and long error texts make lines outnumber rows, but not without bound.
    ImportTable.check_size(max(text.count("\n"), text.count("\r")) // _MOST_LINES_PER_ROW, most_rows)
    sheet = find_sheet(text, names, _OWN_COLUMNS)

    habits = {name: Habits() for name in names}
    numeric = [(sheet.columns[name], habits[name]) for name in names if name not in choices]
    _refuse_rows_above_the_header(sheet, [position for position, _ in numeric])
    for cells in _whole_rows(sheet, most_rows):
        for position, column_habits in numeric:
            column_habits.note(cells[position])
    readers: list[tuple[str, int, Callable[[str], float]]] = [
        (
            name,
            sheet.columns[name],
            _ChoiceReader(choices[name], numbers) if name in choices else numbers.read,
        )
        for name, numbers in zip(
            names, number_readers(list(habits.values()), sheet.delimiter, file.decimal), strict=True
        )
    ]

    table = ImportTable(definition, most_rows, ignored_columns=sheet.ignored_columns)
    n_variables = len(definition.variable_names)
    for line, cells in sheet.rows():
        values = []
        for name, position, read in readers:
            try:
                values.append(read(cells[position]))
            except ValueError as error:
                raise table.refuse(len(table), name, str(error), line) from None
        reading = _reading(values[n_variables:], cells, sheet, table, line)
        table.add(values[:n_variables], reading, line)
    return table


def _whole_rows(sheet: Sheet, most_rows: int) -> Iterator[list[str]]:
    """The rows, each checked to line up with the header: a cell too many or too few shifts the others."""
    titled = 1 + max(position for position, title in enumerate(sheet.header) if title.strip())
    width = None
    for row, (line, cells) in enumerate(sheet.rows()):
        ImportTable.check_size(row + 1, most_rows)
        # Empty cells may pad the header, or all rows alike.
        if width is None:
            is_padded = len(cells) >= titled and not "".join(cells[len(sheet.header) :]).strip()
            width = len(cells) if is_padded else len(sheet.header)
        if len(cells) != width or "".join(cells[len(sheet.header) :]).strip():
            at = min(len(cells), width, len(sheet.header))
            column = sheet.header[at].strip() if at < titled else str(at + 1)
            raise InvalidInput.at(
                f"rows[{row}]",
                f"row {row + 1} (line {line}), column {quote(column)}: the row has {len(cells)} cells, and "
                f"{'the first row' if row else 'the header'} {width}; look for a missing "
                "cell, or a number with a comma outside quotes",
            )
        yield cells


def _refuse_rows_above_the_header(sheet: Sheet, numeric_positions: list[int]) -> None:
    for line, cells in sheet.above_header():
        if len(cells) > max(numeric_positions) and all(
            looks_like_a_number(cells[at]) for at in numeric_positions
        ):
            message = (
                f"line {line} looks like a row, but the header is on line {sheet.header_line}; put it first"
            )
            raise InvalidInput.at("header", message)


def _own_cell(name: str, cells: list[str], sheet: Sheet) -> str:
    position = sheet.columns.get(name, len(cells))
    return cells[position] if position < len(cells) else ""


def _reading(values: list[float], cells: list[str], sheet: Sheet, table: ImportTable, line: int) -> Reading:
    status = fold(_own_cell("_status", cells, sheet))
    stated = _own_cell("_error", cells, sheet)
    # R and pandas write an empty error as NA or None.
    has_error = bool(stated.strip()) if status == "failed" else not says_no_value(stated)
    error = storable_error(unescape(stated)) if has_error else undefined_values(values, table.definition)
    if status not in ("", "succeeded", "failed"):
        raise table.refuse(len(table), "_status", f"must be succeeded or failed, not {quote(status)}", line)
    if status == "succeeded" and error is not None:
        raise table.refuse(len(table), "_status", f"says succeeded, but the row is a failure: {error}", line)
    return Reading(values, error or (NO_MESSAGE if status == "failed" else None))


class _ChoiceReader:
    """A cell's index among the choices: as spelled, else regardless of case, else by its number."""

    def __init__(self, choices: list[Value], numbers: NumberReader) -> None:
        self._numbers = numbers
        self._exact = {value_text(choice): index for index, choice in enumerate(choices)}
        self._alike: dict[str | float | None, list[int]] = defaultdict(list)
        for text, index in self._exact.items():
            self._alike[fold(text)].append(index)
            # A spreadsheet turns the text 007 into 7, and 0.5 into 0,5.
            if (number := _as_number(text, float)) is not None:
                self._alike[number].append(index)

    def __call__(self, cell: str) -> float:
        for spelling in (unescape(cell), cell):
            if spelling in self._exact:
                return self._exact[spelling]
        matches = self._alike.get(fold(unescape(cell))) or self._alike.get(
            _as_number(cell, self._numbers.read)
        )
        if matches is None:
            raise ValueError(unknown_name("choice", cell, self._exact))
        if len(matches) > 1:
            options = [text for text, index in self._exact.items() if index in matches]
            raise ValueError(f"{quote(cell)} could be {quote(options[0])} or {quote(options[1])}")
        return matches[0]


def _as_number(text: str, read: Callable[[str], float]) -> float | None:
    try:
        number = read(text)
    except ValueError:
        return None
    return number if math.isfinite(number) else None
