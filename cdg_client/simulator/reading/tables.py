"""Columns of the tables in a file, found by a heading above them or by their own title."""

import csv
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

from cdg_client.naming import without_unit
from cdg_client.results import OutputError
from cdg_client.simulator.reading.header import header_readings
from cdg_client.simulator.reading.numbers import parse_number
from cdg_client.simulator.reading.sightings import Sighting
from cdg_client.simulator.reading.text_file import TextFile, numbered_lines
from cdg_client.simulator.reading.units import unit_doubt

_MOST_HEADER_LINES = 6
_PLAIN_ROW = re.compile(
    r"(?:[ \t]*+[+-]?(?:\d++\.?\d*+|\.\d++)(?:[eE][+-]?\d++)?(?![^ \t]))++[ \t]*+", re.ASCII
)
_RULER = re.compile(r"[\s\-=_+|:#]*")
# Fortran's fixed columns leave no space before a minus sign, or around the stars of an overflow.
_TOUCHING = re.compile(r"(?<=\d)(?=-\d*\.\d)|(?<=[\d.])(?=\*{3})|(?<=\*{3})(?=[-\d])")
_MESSAGE = re.compile(r"\W*(?:warning|error|note|info|caution)\b|.*\bpage\s+\d+\s*$", re.IGNORECASE)
_DELIMITER = re.compile(r"[,;|]")
_DECIMAL_COMMA = re.compile(r"[+-]?\d+(?:,\d+(?:[eE][+-]?\d+)?|(?:,\d{3})+(?:\.\d*)?)")

# The position of a column among a header's labels.
FindColumn = Callable[[Sequence[str]], int | None]


@dataclass
class _Table:
    """`above` are the lines between its heading and its first row. `column` counts from 0."""

    above: list[str]
    width: int = 0
    column: int | None = None
    starts_with_number: bool = True
    is_delimited: bool = False
    follows_gap: bool = False
    last_key: str = ""
    doubt: str | None = None
    repeated: set[str] = field(default_factory=set)


def cells(
    file: TextFile,
    heading: str | None,
    column: int | FindColumn | None,
    title: str = "",
    unit: str | None = None,
) -> Iterator[Sighting]:
    """One for each row of each table that fits. A header that `column` accepts holds the text `title`."""
    reader = TableReader(heading, column, title, unit)
    for first, block in file.blocks():
        if reader.is_concerned(block):
            for number, line in numbered_lines(first, block):
                if (sighting := reader.read(number, line)) is not None:
                    yield sighting


class TableReader:
    """Takes a file's lines in order."""

    def __init__(
        self, heading: str | None, column: int | FindColumn | None, title: str = "", unit: str | None = None
    ) -> None:
        self._unit = unit
        self._interrupted: tuple[_Table, int] | None = None  # By the line with this number.
        self._heading, self._column, self._title = heading, column, title.casefold()
        self._table: _Table | None = None
        self._takes_all = heading is None and not callable(column)
        self._first_width = 0

    def is_concerned(self, block: str) -> bool:
        if self._table is not None or self._interrupted or self._takes_all:
            return True
        return self._heading in block if self._heading else self._title in block.casefold()

    def read(self, number: int, line: str) -> Sighting | None:
        table = self._table
        if table is None and not self._takes_all:
            self._look_for_start(line)
            return self._resumed_row(number, line) if self._interrupted else None
        fields = line.split() if (is_plain := bool(_PLAIN_ROW.fullmatch(line))) else None
        if fields is None:
            is_aside = table and (
                line.strip() in table.repeated or (table.width > 1 and _MESSAGE.match(line))
            )
            if is_aside or _RULER.fullmatch(line):
                self._pass_gap(line)
                return None
            fields = _fields(line)
        table = self._table = table or _Table([])
        if not is_plain and line.rstrip().endswith((",", ";")) and self._fits(table, len(fields) + 1):
            fields.append("")
        width = len(fields) if is_plain else self._row_width(table, line, fields)
        if not width or (table.follows_gap and width != table.width):
            self._pass_text(table, line)
            if table.width > 1 and not table.follows_gap and self._table is None:
                if table.is_delimited and len(fields) == table.width:
                    return Sighting("", number, line, "the row has no numbers")
                self._interrupted = table, number
            return None
        if not table.width and not self._begin(table, line, fields, width):
            self._table = None
            return None
        table.follows_gap, table.last_key = False, fields[0]
        return self._cell(table, fields, width, Sighting("", number, line))

    def _resumed_row(self, number: int, line: str) -> Sighting | None:
        """A row that counts on after some text, which may be a remark or another table's heading."""
        assert self._interrupted
        (table, since), fields = self._interrupted, _fields(line)
        is_row = bool(fields) and all(map(_is_value, fields))
        if is_row or not fields or self._table or number - since >= _MOST_HEADER_LINES:
            self._interrupted = None
        keys = (parse_number(table.last_key), parse_number(fields[0])) if is_row else (None, None)
        if len(fields) != table.width or keys[0] is None or keys[1] is None or keys[1] <= keys[0]:
            return None
        doubt = f"the table seems to go on after the text in line {since:,}; read it with a `pattern`"
        return Sighting("", number, line, doubt)

    def _fits(self, table: _Table, width: int) -> bool:
        if table.width or not callable(self._column):
            return width == table.width
        return self._titled_column(table, width) is not None

    def _look_for_start(self, line: str) -> None:
        if self._heading is not None:
            if self._heading in line:
                self._table = _Table([line])
        elif callable(self._column) and self._title in line.casefold():
            is_header = any(self._column(labels) is not None for labels in _labels_of(line))
            self._table = _Table([line]) if is_header else self._table

    def _pass_gap(self, line: str) -> None:
        if (table := self._table) and table.width:
            table.follows_gap = True
        elif table and not line.strip() and table.above and table.above[-1]:
            table.above.append("")

    def _pass_text(self, table: _Table, line: str) -> None:
        if table.width or len(table.above) > _MOST_HEADER_LINES:
            self._table = None
        else:
            table.above.append(line)
        self._look_for_start(line)

    def _row_width(self, table: _Table, line: str, fields: list[str]) -> int:
        """0 for a line that is no row. Words after the numbers, such as a remark, don't count."""
        are_values = [_is_value(each) for each in fields]
        if not any(parse_number(each) is not None or "**" in each or "," in each for each in fields):
            return 0
        if any(are_values) and _DELIMITER.search(line) and not re.search("[=:]", line):
            # Cells between delimiters may hold text, also in the first column.
            at = self._column if isinstance(self._column, int) else 0
            if table.is_delimited and len(fields) == table.width:
                return table.width
            if (
                not table.width
                and 1 < at <= len(fields)
                and are_values[at - 1]
                and not re.search(r",\s", line)
            ):
                return len(fields)
        if callable(self._column) and any(are_values) and "=" not in line:
            # Under a header, a table may have columns of text.
            is_delimited = any(mark in line for mark in ",;|\t")
            fits = self._fits(table, len(fields))
            is_alike = not table.width or are_values[0] == table.starts_with_number
            if (
                fits
                and is_alike
                and (is_delimited or (2 * sum(are_values) >= len(fields) and ":" not in line))
            ):
                return len(fields)
        if not are_values[0] or (2 * sum(are_values) <= len(fields) and len(fields) != table.width):
            return 0
        if len(fields) == table.width:
            return table.width
        return max(at for at, is_value in enumerate(are_values, 1) if is_value)

    def _begin(self, table: _Table, row: str, fields: list[str], width: int) -> bool:
        """Whether this first row belongs to the heading or header above it."""
        table.width, table.starts_with_number = width, _is_value(fields[0])
        table.is_delimited = bool(_DELIMITER.search(row))
        table.repeated = {line.strip() for line in table.above if line}
        self._first_width = self._first_width or width
        if callable(self._column):
            table.column = self._titled_column(table, width)
            table.doubt = self._unit_doubt(table)
            return table.column is not None
        table.column = None if self._column is None else self._column - 1
        between = [line for line in table.above[1:] if line]
        if self._takes_all or not between:
            return True
        # Else the heading had no rows, and these are the next heading's.
        headers = (line for line in between if table.is_delimited or not _DELIMITER.search(line))
        has_header = any(len(labels) == width for line in headers for labels in _labels_of(line))
        return has_header or len(table.above[-1].split()) > 1

    def _unit_doubt(self, table: _Table) -> str | None:
        """The unit may follow the column's title in brackets, or stand under it."""
        if table.column is None or not self._unit:
            return None
        for line in table.above:
            for labels in _labels_of(line):
                if len(labels) == table.width:
                    label = labels[table.column]
                    is_titled = self._title in label.casefold()
                    printed = label.removeprefix(without_unit(label)) if is_titled else label
                    if doubt := unit_doubt(printed.strip(" []()"), self._unit):
                        return doubt
        return None

    def _titled_column(self, table: _Table, width: int) -> int | None:
        assert callable(self._column)
        lines = [line for line in table.above if line]
        # Without a heading to vouch for the table, only a line of units may part it from its header.
        if self._heading is None and not all(
            any(len(labels) == width for labels in _labels_of(line)) for line in lines[1:]
        ):
            return None
        for line in reversed(lines):
            for labels in _labels_of(line):
                if len(labels) == width and (position := self._column(labels)) is not None:
                    return position
        return None

    def _cell(self, table: _Table, fields: list[str], width: int, row: Sighting) -> Sighting:
        if self._takes_all and width != self._first_width:
            raise OutputError(
                f"the file has tables of several widths, so say which with `after`; see {row.place}"
            )
        if width != table.width:
            return row._replace(doubt=f"the row has {width} columns, but its table has {table.width}")
        if table.column is None and width > 1:
            raise OutputError(f"the rows have {width} columns, so say which with `column`; see {row.place}")
        if (table.column or 0) >= width:
            return row._replace(doubt=f"the row has only {width} columns")
        return Sighting(fields[table.column or 0], row.line_number, row.line, table.doubt)


def _labels_of(line: str) -> Iterator[list[str]]:
    for labels in header_readings(line.strip()):
        if all(parse_number(label) is None and "=" not in label for label in labels):
            yield labels


def _fields(line: str) -> list[str]:
    line = line.strip().strip("|")
    if line[:1] + line[-1:] in ("[]", "()"):
        line = line[1:-1]
    words = line.split()
    has_decimal_commas = len(words) > 1 and any(map(_DECIMAL_COMMA.fullmatch, words))
    for mark in ";|" if has_decimal_commas else ";|,":
        if mark in line:
            try:
                fields = next(
                    csv.reader([line.removesuffix(mark)], delimiter=mark, skipinitialspace=True), []
                )
            except csv.Error:
                return []
            # ngspice writes a complex number as two, with a comma after the first.
            is_spaced = any(
                len(each.split()) > 1 and all(map(parse_number, each.split()[1:])) for each in fields
            )
            if mark == "," and is_spaced and parse_number(words[0]) is not None:
                return line.replace(",", " ").split()
            return [each.strip() for each in fields]
    return [part.strip('"') for word in words for part in _TOUCHING.split(word)]


def _is_value(text: str) -> bool:
    """A number, or what stands where one went wrong."""
    is_gap = not text.strip("*-") or text.upper() in ("NA", "N/A")
    return is_gap or parse_number(text) is not None or bool(_DECIMAL_COMMA.fullmatch(text))
