"""Find the delimiter, the header and the rows in a CSV text."""

import csv
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

from cdg_service.errors import Fault, InvalidInput, quote
from cdg_service.operations.tables.spreadsheet.formula_escaping import unescape

_DELIMITERS = ",;\t|"
_MOST_LINES_ABOVE_HEADER = 200
_LINE = re.compile(r"[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+")
# A line this long is no row of any job, and its cells would take many times its size in memory.
_LONGEST_LINE = 1_000_000


def fold(text: str) -> str:
    """The form in which texts match regardless of case, outer spaces and how accents are composed."""
    return unicodedata.normalize("NFC", text).strip().replace("\N{NO-BREAK SPACE}", " ").casefold()


@dataclass(frozen=True)
class Sheet:
    text: str
    delimiter: str
    header_line: int
    header: list[str]
    columns: dict[str, int]  # The position of each name that was found.

    @property
    def ignored_columns(self) -> list[str]:
        used = set(self.columns.values())
        return [title.strip() for at, title in enumerate(self.header) if at not in used and title.strip()]

    def above_header(self) -> Iterator[tuple[int, list[str]]]:
        return _line_by_line(self.text, self.delimiter, self.header_line - 1)

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """Each row that is not empty, with the number of its last line. A repeated header is no row."""
        for line, cells in _records(self.text, self.delimiter, strict_after=self.header_line):
            if line > self.header_line and any(cell.strip() for cell in cells) and cells != self.header:
                yield line, cells


def find_sheet(text: str, required: Sequence[str], optional: Sequence[str]) -> Sheet:
    """The header is the first line, under any delimiter, that holds the most of the required names."""
    wanted = {fold(name) for name in required}
    best = (0, 0, ",", [""])
    for delimiter in _DELIMITERS:
        for line, cells in _possible_headers(text, delimiter):
            found = len(wanted & {fold(unescape(cell)) for cell in cells})
            if found > best[0]:
                best = (found, line, delimiter, cells)
            if found == len(wanted):
                break
    found, line, delimiter, header = best
    if not found:
        names = ", ".join(required[:10])
        raise InvalidInput.at("body", f"no header was found; one line must name the columns ({names})")
    return Sheet(text, delimiter, line, header, _match_columns(header, line, required, optional))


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
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict_after is not None)
    start = skipped + 1
    try:
        for cells in reader:
            yield skipped + reader.line_num, cells
            start = skipped + reader.line_num + 1
    except csv.Error as error:
        if strict_after is not None:
            raise InvalidInput.at(
                "body", f"line {start} is not valid CSV ({error}); check its quotes"
            ) from None


def _match_columns(
    header: list[str], line: int, required: Sequence[str], optional: Sequence[str]
) -> dict[str, int]:
    titles = [unescape(cell).strip() for cell in header]
    names = [*required, *optional]
    exact_names = set(names)
    positions: dict[str, list[int]] = defaultdict(list)
    loose: dict[str, list[int]] = defaultdict(list)
    for position, title in enumerate(titles):
        (positions[title] if title in exact_names else loose[fold(title)]).append(position)
    unmatched: dict[str, list[str]] = defaultdict(list)
    for name in names:
        if name not in positions:
            unmatched[fold(name)].append(name)

    faults = []
    for folded, alike in unmatched.items():
        if len(alike) > 1 and folded in loose:
            title = quote(titles[loose[folded][0]])
            faults.append(Fault("header", f"line {line}: column {title} could be {' or '.join(alike)}"))
        elif folded in loose:
            positions[alike[0]] = loose[folded]
        else:
            faults += [_missing(name, line, loose, titles) for name in alike if name in required]
    for name, found in positions.items():
        if len(found) > 1:
            message = f"line {line}: columns {found[0] + 1} and {found[1] + 1} are both {name!r}"
            faults.append(Fault(f"header.{name}", message))
    if faults:
        raise InvalidInput(faults)
    return {name: found[0] for name, found in positions.items()}


def _missing(name: str, line: int, loose: dict[str, list[int]], titles: list[str]) -> Fault:
    others = [quote(titles[found[0]]) for title, found in islice(loose.items(), 6) if title[:1] not in "_"]
    hint = f"; unused columns: {', '.join(others)}" if others else ""
    return Fault(f"header.{name}", f"line {line}: the column {name!r} is missing{hint}")
