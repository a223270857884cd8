"""Reading the result out of what a program wrote."""

import json
import os
import re
from pathlib import Path
from typing import Any

from cdg_client.results import OutputError, excerpt
from cdg_client.text import decode_leniently, detect_encoding, with_plain_lines

# A simulator's log can be gigabytes, and only its end matters.
_TAIL_BYTES = 1 << 20

# Fortran marks an exponent with E, D or Q, and drops the letter to make room for a third digit: 0.15-103.
_NUMBER = re.compile(
    r"(?P<digits>[+-]?(?:\d+(?:\.\d*)?|\.\d+))(?:[edq](?P<exponent>[+-]?\d+)|(?P<bare>[+-]\d{3}))?"
    r"|(?P<word>[+-]?(?:nan|infinity|inf))(?:\(\w*\))?",
    re.IGNORECASE | re.ASCII,
)
_STRING_OR_WORD = re.compile(r'"(?:\\.|[^"\\])*"?|[\w.+-]+')
_TERMINAL_CODE = re.compile(r"\x1b\[[0-9;?]*[A-Za-z]")
_DECIMAL_COMMA = re.compile(r"[+-]?\d+,\d+(?:[edq][+-]?\d+)?", re.IGNORECASE)


def read_tail(path: Path) -> str:
    """The end of a text file, without colour codes, and with every line ending as a newline."""
    with path.open("rb") as file:
        encoding = detect_encoding(file.read(4))
        # A multiple of four never splits a UTF-16 or UTF-32 code unit.
        file.seek(max(0, file.seek(0, os.SEEK_END) - _TAIL_BYTES) // 4 * 4)
        data = file.read(_TAIL_BYTES + 4)
    return _TERMINAL_CODE.sub("", with_plain_lines(decode_leniently(data, encoding)))


def parse_output(text: str) -> dict[str, Any] | list[Any]:
    """The JSON object or the numbers on the last non-empty line. An indented object may span lines."""
    text = text.rstrip()
    if not text:
        raise OutputError("The program gave no result: its output is empty.")
    line = text.rpartition("\n")[2].strip()
    if line.startswith("{"):
        return _parse_object(line)
    if line == "}" and (start := f"\n{text}".rfind("\n{")) >= 0:
        return _parse_object(text[start:])
    return _parse_numbers(line)


def parse_number(word: str) -> float | None:
    match = _NUMBER.fullmatch(word.strip().replace("\N{MINUS SIGN}", "-"))
    if match is None or (match["bare"] and "." not in match["digits"]):
        return None
    return float(match["word"] or f"{match['digits']}e{match['exponent'] or match['bare'] or 0}")


def _parse_object(text: str) -> dict[str, Any]:
    def as_json(word: re.Match[str]) -> str:
        number = parse_number(word[0])
        return word[0] if number is None else json.dumps(number)

    try:
        # Programs write JSON with their own print statements, and so with their own kind of numbers.
        document = json.loads(_STRING_OR_WORD.sub(as_json, text), strict=False)
    except (ValueError, RecursionError):
        hint = " Names need double quotes; in Python, print json.dumps(result)." if "{'" in text else ""
        raise OutputError(f"The result is not valid JSON: {excerpt(text)}.{hint}") from None
    return {name: _unquoted(value) for name, value in document.items()}


def _unquoted(value: Any) -> Any:
    number = parse_number(value) if isinstance(value, str) else None
    return value if number is None else number


def _parse_numbers(line: str) -> list[float]:
    bare = line[1:-1].strip() if line[0] + line[-1] in ("[]", "()") else line
    fields = re.split(r"[\s;]+", bare)
    if len(fields) > 1 and any(_DECIMAL_COMMA.fullmatch(field) for field in fields):
        raise OutputError(
            f"The result {excerpt(line)} seems to have decimal commas. Print decimal points (LC_ALL=C)."
        )
    numbers = []
    for word in re.split(r"\s*[,;]\s*|\s+", bare.rstrip(",;")):
        number = parse_number(word)
        if number is None:
            hint = " Fortran prints stars for a number too wide for its format." if "**" in word else ""
            raise OutputError(
                f"The last line should be a JSON object or numbers alone, but is {excerpt(line)}.{hint}"
            )
        numbers.append(number)
    return numbers
