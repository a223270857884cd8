"""How large a value can get. Only an operation that may outgrow a float's digits is watched for that."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from cdg_engine.expressions.exact import OPERATIONS, WIDE

# With room for the rounding in the bounds themselves.
NEARLY_WIDE = WIDE / 2

_CHOOSING = ("min", "max", "and", "or", "if")
_KEEPING_WHOLE = ("+", "*", "%", "**", "negate", "abs", "number", "round")
GROWING = ("+", "*", "**", "floor", "ceil", "round")


class Magnitude(NamedTuple):
    """What is known of a value before there is a design.

    Attributes:
        smallest, largest: Bounds on its absolute value, unless that is 0.
        may_be_whole: Whether Python could have an int here, as it has for `2 ** n` or `max(n, 0.5)`.
        may_have_digits: Whether it may have digits beyond those of its float.
        is_watched: Whether the operation that gives it may need exact arithmetic.
    """

    smallest: float = 0.0
    largest: float = math.inf
    may_be_negative: bool = True
    may_be_whole: bool = False
    may_have_digits: bool = False
    is_watched: bool = False

    @classmethod
    def between(cls, low: float, high: float, *, is_whole: bool) -> "Magnitude":
        largest = max(abs(low), abs(high))
        smallest = max(low, -high, float(is_whole))
        return cls(smallest, largest, low < 0, is_whole, may_have_digits=is_whole and largest >= WIDE)

    @property
    def may_outgrow(self) -> bool:
        return self.may_be_whole and self.largest >= NEARLY_WIDE

    @property
    def is_real(self) -> bool:
        """Whether it varies and is rounded, so that no product with it has exact digits."""
        return not (self.may_be_whole or self.may_have_digits or self.smallest == self.largest)


def magnitude_of(operator: str, operands: Sequence[Magnitude], *, is_whole: bool) -> Magnitude:
    """Of an operation's result. `largest` also bounds what a long sum or product passes on its way."""
    operands = operands[1:] if operator == "if" else operands
    wholes = [operand.may_be_whole for operand in operands]
    may_be_whole = is_whole or (
        any(wholes) if operator in _CHOOSING else operator in _KEEPING_WHOLE and all(wholes)
    )
    try:
        smallest, largest = _bounds(operator, operands)
    except (OverflowError, ZeroDivisionError):
        smallest, largest = 0.0, math.inf
    if not smallest <= largest:  # As for a quotient of 0, or of two unbounded values.
        smallest, largest = 0.0, math.inf
    may_outgrow = may_be_whole and largest >= NEARLY_WIDE
    reads_digits = any(operand.may_have_digits for operand in operands) and not (
        operator in ("*", "/", "**") and any(operand.is_real for operand in operands)
    )
    return Magnitude(
        max(smallest, float(is_whole)),
        largest,
        may_be_whole=may_be_whole,
        may_have_digits=may_outgrow or (reads_digits and not is_whole),
        is_watched=operator in OPERATIONS and (reads_digits or (may_outgrow and operator in GROWING)),
    )


def _bounds(operator: str, operands: Sequence[Magnitude]) -> tuple[float, float]:
    first, last = operands[0], operands[-1]
    if operator == "+":
        return 0.0, sum(operand.largest for operand in operands)
    if operator == "*":
        least = math.prod(operand.smallest for operand in operands)
        return least, math.prod(max(operand.largest, 1.0) for operand in operands)
    if operator == "/":
        return first.smallest / last.largest, first.largest / last.smallest
    if operator == "%":
        return 0.0, last.largest
    if operator == "**":
        return 0.0, max(first.largest, 1 / first.smallest if last.may_be_negative else 1, 1.0) ** last.largest
    if operator in ("floor", "ceil", "round"):  # For decimals, NumPy multiplies by a power of ten.
        return 0.0, (first.largest + 1) * (10.0**last.largest if len(operands) == 2 else 1.0)
    if operator in (*_CHOOSING, "negate", "abs", "number"):
        return min(operand.smallest for operand in operands), max(operand.largest for operand in operands)
    if operator == "sqrt":
        return math.sqrt(first.smallest), math.sqrt(first.largest)
    if operator == "exp":
        return 0.0, math.exp(first.largest)
    if operator == "rank":
        return 0.0, 2.0**31
    return 0.0, math.inf if operator in ("tan", "log", "log10") else 1.0
