"""The line that names the columns of the numbers on a program's last line."""

import re
from collections.abc import Iterator, Sequence

from cdg_client.models import Names
from cdg_client.naming import AmbiguousNameError, find_names, without_unit
from cdg_client.simulator.numbers import parse_number

# Rules, units and remarks may stand between a header and its first row.
_MOST_LINES_BETWEEN = 3
_COMMENT_MARK = re.compile(r"^\s*(?:[#%!*]+|//)\s*")
_INTRODUCTION = re.compile(r"^[^:=,;]{1,40}[:=]\s*(?=\S)")
_DELIMITER = re.compile(r"[,;|\t]")
_WORD = re.compile(r""""[^"]*"|'[^']*'|[^\s\[(]+(?:\s*\[[^\]]*\]|\s*\([^)]*\))?|\S+""")


def find_header(lines: Sequence[str], count: int, names: Names, *, is_file: bool) -> list[str] | None:
    """The labels of `count` columns, if one of the `lines` above the result has declared names for them."""
    for distance, (line, is_first) in enumerate(_text_above_rows(lines, count)):
        if distance > _MOST_LINES_BETWEEN:
            break
        readings = [
            labels
            for labels in _readings(line, names)
            if len(labels) == count and all(parse_number(label) is None for label in labels)
        ]
        labels = max(readings, key=lambda reading: _count_names(reading, names), default=[])
        # "computing cost" has as many words as "cost loss", but is a line of a log.
        looks_like_header = _DELIMITER.search(line) or _COMMENT_MARK.match(line) or (is_file and is_first)
        if _count_names(labels, names) >= (1 if looks_like_header else 2):
            return labels
    return None


def _count_names(labels: Sequence[str], names: Names) -> int:
    try:
        return len(find_names(names.outputs, labels, others=names.variables))
    except AmbiguousNameError as error:
        return len(error.positions)


def _text_above_rows(lines: Sequence[str], count: int) -> Iterator[tuple[str, bool]]:
    """Upward from the table's first row: each line, and whether it is the first of all."""
    has_left_table = False
    for index in range(len(lines) - 1, -1, -1):
        if not (line := lines[index].strip()):
            continue
        if not _is_row(line, count):
            has_left_table = True
            yield line, index == 0
        elif has_left_table:
            return


def _is_row(line: str, count: int) -> bool:
    fields = [field.strip("\"'") for field in re.split(r"\s*[,;|]\s*|\s+", line.strip("[]()|,; "))]
    numbers = sum(parse_number(field) is not None for field in fields)
    # Earlier rows may have gaps, or the stars of a Fortran overflow.
    gaps = sum(not field.strip("*-") or field.upper() in ("NA", "TRUE", "FALSE") for field in fields)
    return numbers > 0 and numbers + gaps == len(fields) and (len(fields) == count or gaps > 0)


def _readings(line: str, names: Names) -> Iterator[list[str]]:
    declared = (*names.variables, *names.outputs)
    bare = _COMMENT_MARK.sub("", line).rstrip(":")
    for text in dict.fromkeys((line, bare, _INTRODUCTION.sub("", bare), bare.strip("[]()"))):
        text = text.strip("|").rstrip(",; ")
        for words in (_DELIMITER.split(text), re.split(r"\s{2,}", text), _WORD.findall(text), text.split()):
            yield [without_unit(word.strip().strip("\"'"), declared) for word in words]
