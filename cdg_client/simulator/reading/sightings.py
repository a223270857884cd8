"""Values as they stand in a file."""

import math
from enum import Enum, auto
from typing import NamedTuple

from cdg_client.evaluating.results import OutputError, excerpt
from cdg_client.files.figures import parse_number
from cdg_client.simulator.reading.clues import quoted
from cdg_client.simulator.reading.numbers import DECIMAL_COMMA


class Oddity(Enum):
    """What only the whole table, or the rule's `rows`, can settle."""

    HOLE = auto()  # An empty cell, or a row of a delimited file that ends early.
    TOTAL = auto()  # A row that sums up those above it.
    STRAY = auto()  # A row that may be another table's.
    NO_ROWS = auto()  # A heading or header with nothing under it.


class Sighting(NamedTuple):
    """`text` is the value as printed. With a `doubt`, it cannot be trusted. `block` counts from 1."""

    text: str
    line_number: int
    line: str
    doubt: str | None = None
    block: int = 1
    oddity: Oddity | None = None

    @property
    def place(self) -> str:
        return f"line {self.line_number:,}: {quoted(self.line, 120)}"

    def value(self, *, is_text: bool = False) -> float | str:
        return self.text.strip() if is_text and not self.doubt else self.number()

    def number(self) -> float:
        number = parse_number(self.text)
        if number is not None and math.isfinite(number) and not self.doubt:
            return number
        raise OutputError(f"{self.doubt or _why_no_number(self.text)}, in {self.place}")


class Found(NamedTuple):
    """`unchecked_rows` is the length of the table that it was taken from, if no `rows` vouches for that."""

    value: object
    place: str
    unchecked_rows: int | None = None


def _why_no_number(text: str) -> str:
    if not text:
        return "the cell is empty"
    hint = ""
    if "**" in text:
        hint = " (Fortran prints stars for a number too wide for its format)"
    elif DECIMAL_COMMA.fullmatch(text):
        hint = " (print it with a decimal point and no comma, as under LC_ALL=C)"
    return f"{excerpt(text, 60)} is not a finite number{hint}"
