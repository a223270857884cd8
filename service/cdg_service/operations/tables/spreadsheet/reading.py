"""Read earlier results from CSV."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

from cdg_client.naming import folded
from cdg_service.errors import InvalidInput, quote, unknown_name
from cdg_service.models.problem import Value, value_text
from cdg_service.operations.state.definition import Definition
from cdg_service.operations.tables.incoming_rows import ImportTable
from cdg_service.operations.tables.spreadsheet.columns import Wanted, read_titles
from cdg_service.operations.tables.spreadsheet.decoding import decode
from cdg_service.operations.tables.spreadsheet.formula_escaping import unescape
from cdg_service.operations.tables.spreadsheet.layout import Sheet, find_sheet
from cdg_service.operations.tables.spreadsheet.numbers import (
    Decimal,
    Habits,
    NumberReader,
    looks_like_a_number,
    number_readers,
    says_no_value,
)
from cdg_service.operations.tables.spreadsheet.rows import ColumnReader, Row
from cdg_service.operations.tables.spreadsheet.statuses import (
    StatusColumn,
    find_status_columns,
    named_status_column,
)

_MOST_LINES_PER_ROW = 20
# "1" and "1/s" are units, but "1.5 mm" is a value.
_STARTS_WITH_A_VALUE = re.compile(r"\s*(?!1\s*(?:/|$))[+−-]?[.,]?\d")


@dataclass(frozen=True)
class CsvFile:
    data: bytes
    charset: str | None = None
    decimal: Decimal | None = None
    columns: Sequence[str] = ()  # Each NAME=TITLE.


def read_csv(file: CsvFile, definition: Definition, most_rows: int) -> ImportTable:
    names = definition.variable_names + definition.measured_names
    choices = {
        variable.name: variable.choices for variable in definition.problem.variables if variable.choices
    }
    words = names + [choice for options in choices.values() for choice in options if isinstance(choice, str)]
    text = decode(file.data, file.charset, words)
    # Empty rows and long error texts make lines outnumber rows, but not without bound.
    ImportTable.check_size(max(text.count("\n"), text.count("\r")) // _MOST_LINES_PER_ROW, most_rows)
    titles = read_titles(file.columns, names)
    wanted = Wanted(
        definition.variable_names, definition.objective_names, definition.constraint_names, titles
    )
    sheet = _without_units(find_sheet(text, wanted), definition)

    habits = {name: Habits() for name in names}
    numeric = [(sheet.columns[name], habits[name]) for name in names if name not in choices]
    _refuse_rows_above_the_header(sheet, [position for position, _ in numeric])
    for cells in _whole_rows(sheet, most_rows):
        for position, column_habits in numeric:
            column_habits.note(cells[position])
    readers: list[ColumnReader] = [
        (
            name,
            sheet.columns[name],
            _ChoiceReader(choices[name], numbers) if name in choices else numbers.read,
        )
        for name, numbers in zip(
            names, number_readers(list(habits.values()), sheet.delimiter, file.decimal), strict=True
        )
    ]

    status_columns = _status_columns(sheet, titles.get("_status"))
    table = ImportTable(definition, most_rows)
    table.note_columns(sheet.titles, sheet.columns, also_used=[column.position for column in status_columns])
    for line, cells in sheet.rows():
        Row(sheet, line, cells, table).enter(readers, status_columns)
    return table


def _without_units(sheet: Sheet, definition: Definition) -> Sheet:
    """Pass over a first row that has no number in it, and is no design."""
    line, cells = next(sheet.rows(), (None, []))
    cells = cells + [""] * len(sheet.titles)
    names = definition.variable_names + definition.measured_names
    if any(_STARTS_WITH_A_VALUE.match(cells[sheet.columns[name]]) for name in names):
        return sheet
    for variable in definition.problem.variables:
        allowed = {folded(value_text(choice)) for choice in variable.choices or [1]}
        if folded(unescape(cells[sheet.columns[variable.name]])) not in allowed:
            has_text = any(not says_no_value(cells[sheet.columns[name]]) for name in names)
            return replace(sheet, units_line=line) if has_text else sheet
    return sheet


def _status_columns(sheet: Sheet, given_title: str | None) -> list[StatusColumn]:
    if given_title:
        return [named_status_column(sheet)]
    return [] if given_title == "" or "_status" in sheet.columns else find_status_columns(sheet)


def _whole_rows(sheet: Sheet, most_rows: int) -> Iterator[list[str]]:
    """The rows, each checked to line up with the header: a cell too many or too few shifts the others."""
    titled = 1 + max(position for position, title in enumerate(sheet.titles) if title.strip())
    width = None
    for row, (line, cells) in enumerate(sheet.rows()):
        ImportTable.check_size(row + 1, most_rows)
        # Empty cells may pad the header, or all rows alike.
        if width is None:
            is_padded = len(cells) >= titled and not "".join(cells[len(sheet.titles) :]).strip()
            width = len(cells) if is_padded else len(sheet.titles)
        if len(cells) != width or "".join(cells[len(sheet.titles) :]).strip():
            at = min(len(cells), width, len(sheet.titles))
            column = sheet.titles[at].strip() if at < titled else str(at + 1)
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


class _ChoiceReader:
    """A cell's index among the choices: as spelled, else regardless of case, else by its number."""

    def __init__(self, choices: list[Value], numbers: NumberReader) -> None:
        self._numbers = numbers
        self._exact = {value_text(choice): index for index, choice in enumerate(choices)}
        self._alike: dict[str | float | None, list[int]] = defaultdict(list)
        for text, index in self._exact.items():
            self._alike[folded(text)].append(index)
            # A spreadsheet turns the text 007 into 7, and 0.5 into 0,5.
            if (number := _as_number(text, float)) is not None:
                self._alike[number].append(index)

    def __call__(self, cell: str) -> float:
        for spelling in (unescape(cell), cell):
            if spelling in self._exact:
                return self._exact[spelling]
        matches = self._alike.get(folded(unescape(cell))) or self._alike.get(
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
