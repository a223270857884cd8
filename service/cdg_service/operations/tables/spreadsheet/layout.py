"""Find the delimiter, the header and the rows in a table of text."""

import csv
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice

from cdg_service.errors import InvalidInput
from cdg_service.operations.tables.spreadsheet.columns import (
    COMMENT_MARK,
    HOW_TO_MAP,
    HeaderScore,
    Wanted,
    match_columns,
)
from cdg_service.operations.tables.spreadsheet.formula_escaping import unescape
from cdg_service.operations.tables.spreadsheet.numbers import looks_like_a_number

_BLANKS = " "  # As a delimiter: any run of spaces and tabs.
_DELIMITERS = ",;\t|" + _BLANKS
_UNIT = re.compile(r"\[[^\]]*\]|\([^)]*\)")
_MOST_LINES_ABOVE_HEADER = 200
_LINE = re.compile(r"[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+")
# A line this long is no row of any job, and its cells would take many times its size in memory.
_LONGEST_LINE = 1_000_000


@dataclass(frozen=True)
class Sheet:
    text: str
    delimiter: str
    header_line: int
    titles: list[str]
    columns: dict[str, int]  # The position of each name that was found.
    header: list[str]  # Its cells as they were written.
    has_comments: bool  # Whether the header is a comment, as NumPy writes it. Then other lines may be.
    units_line: int | None = None

    def spare_titles(self) -> list[tuple[int, str]]:
        taken = set(self.columns.values())
        return [(at, title) for at, title in enumerate(self.titles) if at not in taken]

    def above_header(self) -> Iterator[tuple[int, list[str]]]:
        return _line_by_line(self.text, self.delimiter, self.header_line - 1)

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """Each row that is not empty, with the number of its last line. A repeated header is no row."""
        for line, cells in _records(self.text, self.delimiter, strict_after=self.header_line):
            if cells == self.header or line == self.units_line or not any(cell.strip() for cell in cells):
                continue
            if not (self.has_comments and self._is_comment(cells)):
                yield line, cells

    def _is_comment(self, cells: list[str]) -> bool:
        if cells[0].partition(" ")[0] not in ("#", "%"):
            return False
        # Under the title "# run", "# 1" begins a row.
        fits = len(cells) == len(self.titles) and 0 not in self.columns.values()
        return not (fits and any(map(looks_like_a_number, cells)))


def find_sheet(text: str, wanted: Wanted) -> Sheet:
    line, delimiter, header = _find_header(text, wanted)
    has_comments = COMMENT_MARK.match(delimiter.join(header)) is not None
    sheet = Sheet(text, delimiter, line, _titles(header, delimiter), {}, header, has_comments)
    sheet = _with_upper_titles(_with_the_rows_delimiter(sheet))
    return replace(sheet, columns=match_columns(sheet.titles, line, wanted))


def _find_header(text: str, wanted: Wanted) -> tuple[int, str, list[str]]:
    """The first line, under any delimiter, that holds the most of the wanted names."""
    score = HeaderScore(wanted)
    best_rank, best = (0, True, 0), None
    for delimiter in _DELIMITERS:
        for line, cells in _possible_headers(text, delimiter):
            found, found_as_written = score([unescape(cell) for cell in cells])
            # Split at blanks, a sentence above the header could have the names too.
            if found and (rank := (found, delimiter != _BLANKS, found_as_written)) > best_rank:
                best_rank, best = rank, (line, delimiter, cells)
            if best is not None and found_as_written == score.most:
                return best
    if best is None:
        raise InvalidInput.at(
            "body",
            f"no header was found; one line must name the columns ({', '.join(wanted.names[:10])}), but "
            f"{_likeliest_header(text)}; {HOW_TO_MAP}",
        )
    return best


def _likeliest_header(text: str) -> str:
    """The last line of words above the first line with numbers."""
    if "\0" in text:
        return "the file holds zero bytes, as UTF-16 without a byte-order mark does; save it as UTF-8"
    seen = "the file is empty"
    for number, line in enumerate(islice(_lines(text), _MOST_LINES_ABOVE_HEADER), 1):
        if words := re.findall(r"[^\s,;|]+", line[:1_000]):
            is_row = sum(map(looks_like_a_number, words)) > 1
            if not is_row or not seen.startswith("line"):
                seen = f"line {number} is {line.strip()[:300]!r}"
            if is_row:
                break
    return seen


def _titles(header: list[str], delimiter: str) -> list[str]:
    if delimiter == _BLANKS:
        # In "# x [mm] y", neither the mark nor the unit is a column.
        header = [cell for cell in header if cell.strip("#%") and not _UNIT.fullmatch(cell)]
    return [unescape(cell).strip() for cell in header]


def _with_the_rows_delimiter(sheet: Sheet) -> Sheet:
    """NumPy writes a header as it was typed, whatever it puts between the numbers."""
    for delimiter in sheet.delimiter.strip(_BLANKS) + _DELIMITERS if sheet.has_comments else "":
        other = replace(sheet, delimiter=delimiter)
        with suppress(InvalidInput):
            if any(len(cells) == len(sheet.titles) for _, cells in islice(other.rows(), 1)):
                return other
    return sheet


def _with_upper_titles(sheet: Sheet) -> Sheet:
    """With `multi_index`, Optuna's header has two lines, and only the upper one names the state."""
    upper = next((cells for line, cells in sheet.above_header() if line == sheet.header_line - 1), [])
    if len(upper) != len(sheet.titles) or not {"params", "state"} <= set(upper):
        return sheet
    pairs = zip(upper, sheet.titles, strict=True)
    return replace(sheet, titles=["_".join(filter(None, pair)) for pair in pairs])


def _possible_headers(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    yield from islice(_records(text, delimiter), _MOST_LINES_ABOVE_HEADER)
    # Again line by line, in case a title opened a quote that it never closed.
    yield from _line_by_line(text, delimiter, _MOST_LINES_ABOVE_HEADER)


def _line_by_line(text: str, delimiter: str, count: int) -> Iterator[tuple[int, list[str]]]:
    for number, line in enumerate(islice(_lines(text), count), 1):
        yield from ((number, cells) for _, cells in _records(line, delimiter))


def _lines(text: str) -> Iterator[str]:
    for number, match in enumerate(_LINE.finditer(text), 1):
        if match.end() - match.start() > _LONGEST_LINE:
            raise InvalidInput.at("body", f"line {number} is longer than {_LONGEST_LINE:,} characters")
        yield match.group()


def _records(text: str, delimiter: str, strict_after: int | None = None) -> Iterator[tuple[int, list[str]]]:
    """Titles above the header may hold anything; below it, a stray quote could swallow rows unnoticed."""
    lines = _lines(text)
    skipped = sum(1 for _ in islice(lines, strict_after or 0))
    if delimiter == _BLANKS:
        lines = (line.replace("\t", " ").strip() for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict_after is not None)
    start = skipped + 1
    try:
        for cells in reader:
            yield skipped + reader.line_num, cells
            start = skipped + reader.line_num + 1
    except csv.Error as error:
        if strict_after is not None:
            message = f"line {start} is not valid CSV ({error}); check its quotes"
            raise InvalidInput.at("body", message) from None
