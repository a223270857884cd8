"""How a table's rows are made, as its header and first row show it, and which lines are made so."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from cdg_client.simulator.reading.tables.cells import (
    COMMENT_MARK,
    SPACES,
    WIDE_SPACES,
    header_readings,
    is_figure,
    is_stamp,
    is_value,
    separator_of,
    split,
    trimmed,
    vector_numbers,
)
from cdg_client.simulator.reading.tables.remarks import PAGE_NUMBER, is_alarm, is_sentence

# The position of a column among a header's labels.
FindColumn = Callable[[Sequence[str]], int | None]

MOST_HEADER_LINES = 6
_STATEMENT = re.compile(r"=|:(?!\d\d)")


@dataclass(frozen=True)
class Layout:
    """`column` counts from 0. `header` is the line of `labels`, where the table has one."""

    separator: str
    width: int
    is_labelled: bool  # Its rows begin with a text, not with a number or a date.
    column: int | None = None
    header: str | None = None
    labels: Sequence[str] = ()
    first_row: str = ""

    @property
    def is_delimited(self) -> bool:
        return self.separator not in (SPACES, WIDE_SPACES)

    @property
    def may_be_ragged(self) -> bool:
        """EnergyPlus leaves off the empty cells at the end of a row."""
        return self.is_delimited and self.separator in (self.header or "")

    def cells(self, line: str) -> list[str] | None:
        """Those of a line that looks like a row, which need not be as many as it should have. Else None."""
        found = None
        for separator in self._separators(line):
            cells = trimmed(split(line, separator), self.width)
            if not any(map(is_figure, cells)) or self._is_logged(cells, separator):
                continue
            if separator != self.separator and self.separator in ",;|" and not all(map(is_value, cells)):
                continue
            if separator in (SPACES, WIDE_SPACES):
                row = None if PAGE_NUMBER.search(line) else self._spaced_row(line, cells)
            else:
                row = cells if separator in line and self._is_delimited_row(line, cells) else None
            if row is not None and len(row) == self.width:
                return row
            found = found or row
        return found

    def resembles(self, line: str) -> bool:
        """Whether a line of text may be a row that went wrong: it ends in the numbers of one."""
        cells = trimmed(split(line, self.separator), self.width)
        has_numbers = len(cells) >= self.width > 1 and all(map(is_figure, cells[1 - self.width :]))
        return has_numbers and "=" not in line and not line.lstrip().startswith(("#", "%", "//"))

    def _separators(self, line: str) -> Iterator[str]:
        """Its own first. The others are worked out only for a line that this does not fit."""
        yield self.separator
        other = WIDE_SPACES if self.is_labelled and not self.is_delimited else separator_of(line)
        yield from (each for each in dict.fromkeys((other, SPACES)) if each != self.separator)

    @cached_property
    def _is_dated(self) -> bool:
        return any(map(is_stamp, split(self.first_row, self.separator)[:1]))

    def _is_logged(self, cells: list[str], separator: str) -> bool:
        """A log's line that begins with its time. A row does too only where the first row does."""
        if not is_stamp(cells[0]):
            return False
        has_number = any(is_figure(cell) and not is_stamp(cell) for cell in cells)
        return not self._is_dated or not (has_number or (self.is_delimited and separator == self.separator))

    def _is_delimited_row(self, line: str, cells: list[str]) -> bool:
        is_prose = ", " in line and ", " not in self.first_row and '"' not in line
        if len(cells) != self.width:
            if is_value(cells[0]):
                return not is_prose or all(map(is_value, cells[:2]))
            return self.is_labelled and not (is_prose or _STATEMENT.search(line))
        if self.is_labelled:
            return not (is_prose and is_alarm(line))
        return is_value(cells[0]) or not (_STATEMENT.search(cells[0]) or COMMENT_MARK.match(line))

    def _spaced_row(self, line: str, cells: list[str]) -> list[str] | None:
        are_values = [is_value(cell) for cell in cells]
        if are_values[0]:
            # Words after the numbers are a remark, as is CalculiX's L.
            leading = [*are_values, False].index(False)
            if len(cells) == self.width or leading == self.width > 2:
                return cells[: self.width]
            return _numbers_of(cells)
        if self.is_labelled and not self.is_delimited:
            is_like = len(cells) >= self.width and 2 * sum(are_values) >= self.width
            return cells if is_like and not _STATEMENT.search(line) else None
        # A number with a mark, such as Ipopt's 12r.
        is_marked = cells[0][0].isdigit() and len(cells) == self.width > 1 and all(are_values[1:])
        return cells if is_marked else None


def named_layout(line: str, above: Sequence[str], find: FindColumn) -> Layout | None:
    """If the line is a first row under the nearest of the lines `above` it that names the column."""
    own = separator_of(line)
    nearest_first = above[::-1]
    for header in sorted(nearest_first, key=lambda header: (is_sentence(header), own not in header)):
        readings = [labels for labels in header_readings(header) if find(labels) is not None]
        if layout := next(_layouts_under(header, readings, line), None):
            return replace(layout, column=find(layout.labels))
    return None


def numbered_layout(
    line: str, above: Sequence[str], column: int | None, *, is_lenient: bool
) -> Layout | None:
    """If the line is a first row. One that begins with a text must be plain CSV, unless `is_lenient`."""
    for header in reversed(above[-2:]) if not vector_numbers(line) else ():
        for layout in _layouts_under(header, [*header_readings(header)], line):
            is_full = len(trimmed(split(line, layout.separator))) == layout.width
            if layout.may_be_ragged and (is_full or ", " not in header):
                return replace(layout, column=column)
    separator = separator_of(line)
    if not any(map(is_figure, cells := trimmed(split(line, separator)))):
        return None
    if separator == "\t" and is_value(cells[0]) and not all(cells):  # Several tabs, to align the columns.
        separator, cells = SPACES, split(line, SPACES)
    numbers = _numbers_of(cells)
    if separator == SPACES:
        cells = [] if is_stamp(cells[0]) and not all(map(is_value, cells)) else numbers or []
    elif not numbers:
        is_plain = is_value(cells[0]) or not (separator == "\t" or ", " in line or _STATEMENT.search(line))
        has_value = column is not None and any(map(is_figure, cells[column:][:1]))
        is_labelled_row = is_lenient and len(cells[0].split()) <= 3 and not _STATEMENT.search(cells[0])
        cells = cells if has_value and (is_plain or is_labelled_row) else []
    if not cells:
        return None
    headers = ((each, labels) for each in reversed(above) for labels in header_readings(each))
    titles = next((each for each in headers if len(each[1]) == len(cells)), (None, ()))
    layout = Layout(separator, len(cells), not is_value(cells[0]), column, titles[0], titles[1], line)
    return layout if layout.cells(line) else None


def _layouts_under(header: str, readings: Sequence[Sequence[str]], line: str) -> Iterator[Layout]:
    """Those that have the line as a row: first with a cell for each label, then with more or fewer."""
    own = separator_of(line)
    shared = [mark for mark in "\t;|," if mark in header.strip() and mark in line]
    separators = dict.fromkeys((*shared, own, *((SPACES, WIDE_SPACES) if own in (SPACES, "\t") else ())))
    inexact = []
    for labels in readings:
        for separator in separators:
            cells = trimmed(split(line, separator), len(labels))
            if not cells or " = " in cells[0]:
                continue
            layout = Layout(separator, len(labels), not is_value(cells[0]), None, header, labels, line)
            if (row := layout.cells(line)) is None or row != cells[: len(row)]:
                continue
            if len(row) == len(cells) == len(labels):
                yield layout
            elif len(row) == len(labels):
                inexact.append(layout)
            elif layout.may_be_ragged and 1 < len(cells) < len(labels) and not layout.is_labelled:
                inexact += [layout] * (len(trimmed(split(header.strip(), separator))) == len(labels))
    yield from inexact


def _numbers_of(cells: list[str]) -> list[str] | None:
    """Without the words at their end, if the cells begin with a number and most are numbers."""
    places = [at for at, cell in enumerate(cells) if is_value(cell)]
    return cells[: places[-1] + 1] if 2 * len(places) > len(cells) and places[0] == 0 else None
