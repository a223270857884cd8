"""Reading the result out of what a program wrote."""

import json
import os
import re
from pathlib import Path
from typing import Any

from cdg_client.models import Names
from cdg_client.naming import folded
from cdg_client.results import Labelled, OutputError, excerpt
from cdg_client.simulator.header import find_header
from cdg_client.simulator.numbers import parse_number
from cdg_client.text import decode_leniently, detect_encoding, with_plain_lines

# A simulator's log can be gigabytes, and only its end matters, and the header of a table that fills it.
_HEAD_BYTES, _TAIL_BYTES = 1 << 16, 1 << 20

_STRING_OR_WORD = re.compile(r'"(?:\\.|[^"\\])*"?|[\w.+-]+')
_TRUTH = {"true": 1.0, "false": 0.0}
_TERMINAL_CODE = re.compile(r"\x1b\[[0-9;?]*[A-Za-z]")
_SEPARATOR = re.compile(r"\s*[,;]\s*|\s+")
_DECIMAL_COMMA = re.compile(r"[+-]?\d+,\d+(?:[edq][+-]?\d+)?", re.IGNORECASE)


def read_ends(path: Path) -> str:
    """A text file without its middle lines if it is long, without colour codes, and with plain newlines."""
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
        # A multiple of four never splits a UTF-16 or UTF-32 code unit.
        start = file.seek(max(len(head), (file.seek(0, os.SEEK_END) - _TAIL_BYTES) // 4 * 4))
        tail = file.read(_TAIL_BYTES + 4)
    encoding = detect_encoding(head)

    def decoded(data: bytes) -> str:
        return _TERMINAL_CODE.sub("", with_plain_lines(decode_leniently(data, encoding)))

    if start == len(head):
        return decoded(head + tail)
    whole_lines = decoded(head).rpartition("\n")[0], decoded(tail).rstrip().partition("\n")[2]
    if not whole_lines[1]:
        # All the rest is one line. It must not leave an earlier one to pass for the last.
        return f"\N{HORIZONTAL ELLIPSIS}{decoded(tail)}"
    return "\n".join(whole_lines)


def parse_output(text: str, names: Names, *, is_file: bool = False) -> Labelled | list[float | str]:
    """The JSON object or the numbers on the last non-empty line, with their header if they have one."""
    text = text.rstrip()
    if not text:
        raise OutputError("The program gave no result: its output is empty.")
    *above, line = text.split("\n")
    line = line.strip()
    if line.startswith("{"):
        return _parse_object(line, names)
    if line == "}" and (start := f"\n{text}".rfind("\n{")) >= 0:
        return _parse_object(text[start:], names)
    numbers = _parse_values(line, len(names.texts))
    header = find_header(above, line, numbers, names, is_file=is_file)
    return numbers if header is None else Labelled(list(zip(header, numbers, strict=True)), is_ordered=True)


def _parse_object(text: str, names: Names) -> Labelled:
    def as_json(word: re.Match[str]) -> str:
        number = parse_number(word[0])
        return word[0] if number is None else json.dumps(number)

    try:
        # Programs write JSON with their own print statements, and so with their own kind of numbers.
        # Pairs, because a dict would hide a name that comes twice.
        pairs = json.loads(_STRING_OR_WORD.sub(as_json, text), strict=False, object_pairs_hook=tuple)
    except (ValueError, RecursionError):
        hint = " Names need double quotes; in Python, print json.dumps(result)." if "{'" in text else ""
        raise OutputError(f"The result is not valid JSON: {excerpt(text)}.{hint}") from None
    texts = set(map(folded, names.texts))
    return Labelled(
        [(name, value if folded(name) in texts else _unquoted(value)) for name, value in pairs],
        is_ordered=False,
    )


def _unquoted(value: Any) -> Any:
    number = parse_number(value) if isinstance(value, str) else None
    return value if number is None else number


class _Printed(float):
    """A number that a text output takes as it was printed, such as 007."""

    text: str

    @classmethod
    def of(cls, number: float, text: str) -> "_Printed":
        printed = cls(number)
        printed.text = text
        return printed

    def __str__(self) -> str:
        return self.text


def _parse_values(line: str, most_words: int) -> list[float | str]:
    bare = line[1:-1].strip() if line[0] + line[-1] in ("[]", "()") else line
    fields = re.split(r"[\s;]+", bare)
    if len(fields) > 1 and any(_DECIMAL_COMMA.fullmatch(field) for field in fields):
        raise OutputError(
            f"The result {excerpt(line)} seems to have decimal commas. Print decimal points (LC_ALL=C)."
        )
    values: list[float | str] = []
    for word in _SEPARATOR.split(bare.rstrip(",;")):
        number = _TRUTH.get(word.lower(), parse_number(word.strip('"')))
        if number is not None:
            values.append(_Printed.of(number, word.strip('"')) if most_words else number)
        elif word and sum(isinstance(value, str) for value in values) < most_words:
            values.append(word.strip('"'))
        else:
            hint = " Fortran prints stars for a number too wide for its format." if "**" in word else ""
            raise OutputError(
                f"The last line should be a JSON object or numbers alone, but is {excerpt(line)}.{hint}"
            )
    return values
