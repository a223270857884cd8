"""Values as they stand in a file, and making one of many."""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

from cdg_client.results import OutputError, excerpt
from cdg_client.simulator.reading.numbers import parse_number

_RANKS: dict[str, Callable[[float], float]] = {"min": lambda x: -x, "max": lambda x: x, "max_abs": abs}
PICKS = ("last", "first")
REDUCTIONS = (*PICKS, *_RANKS, "mean", "sum")


class Sighting(NamedTuple):
    """`text` is the value as printed. With a `doubt`, it cannot be trusted."""

    text: str
    line_number: int
    line: str
    doubt: str | None = None

    @property
    def place(self) -> str:
        return f"line {self.line_number:,}: {excerpt(' '.join(self.line.split()), 120)}"

    def value(self, *, is_text: bool = False) -> float | str:
        return self.text.strip() if is_text and not self.doubt else self.number()

    def number(self) -> float:
        number = parse_number(self.text)
        if number is not None and math.isfinite(number) and not self.doubt:
            return number
        hint = " (Fortran prints stars for a number too wide for its format)" * ("**" in self.text)
        cause = self.doubt or f"{excerpt(self.text, 60)} is not a finite number{hint}"
        raise OutputError(f"{cause}, in {self.place}")


class Found(NamedTuple):
    value: object
    place: str


def reduced(sightings: Iterable[Sighting], how: str, *, is_text: bool) -> Found | None:
    """None if there are none. A maximum of numbers among which one is bad would be a guess, and raises."""
    count, total, best = 0, 0.0, -math.inf
    chosen: Sighting | None = None
    rank = _RANKS.get(how)
    for count, sighting in enumerate(sightings, 1):
        if how == "first":
            return Found(sighting.value(is_text=is_text), sighting.place)
        if rank is None:
            chosen, total = sighting, total + (how != "last" and sighting.number())
        elif (score := rank(sighting.number())) > best or count == 1:
            chosen, best = sighting, score
    if chosen is None:
        return None
    among = f"{how} of {count:,} values, " * (count > 1)
    if how in ("sum", "mean"):
        return Found(total / (count if how == "mean" else 1), f"{among}up to {chosen.place}")
    return Found(best if how == "max_abs" else chosen.value(is_text=is_text), among + chosen.place)
