"""The range to search for a parameter whose trials have asked for different ones."""

import math
from fractions import Fraction
from typing import Any

from optuna.distributions import (
    BaseDistribution,
    FloatDistribution,
    IntDistribution,
    check_distribution_compatibility,
)

from cdg_engine.designs.axes import as_typed

_FEWEST_SETTLED = 3  # A range that lasts for fewer trials is taken to depend on other parameters.
_MOST_STEPS = 1_000_000  # Steps that share no coarser grid are searched as if there were none.
_GROWTH = 1.05


class Range:
    """The latest range, where the user has changed it; one that covers all, where it keeps changing.

    Attributes:
        searched: The range to search.
    """

    def __init__(self, first: BaseDistribution) -> None:
        self.searched = self._latest = self._cover = first
        self._count = self._streak = self._next_growth = 0
        self._varies = False

    def note(self, asked: BaseDistribution) -> None:
        """Hear what one more trial has asked for."""
        self._count += 1
        if asked != self._latest:
            check_distribution_compatibility(self._latest, asked)
            if not self._varies and self._streak >= _FEWEST_SETTLED:
                self.searched, self._cover = asked, self._latest
            else:
                self._varies, self._cover = True, _covering(_covering(self._cover, self._latest), asked)
            self._latest, self._streak = asked, 0
        self._streak += 1
        # For another range the search reads the whole study again, so a cover grows ever more rarely.
        if self._varies and self._count >= self._next_growth and self.searched != self._cover:
            self.searched, self._next_growth = self._cover, math.ceil(self._count * _GROWTH)


def _covering(one: Any, other: Any) -> BaseDistribution:
    """The smallest range that holds the values of both. Steps count as decimals, as they do in Optuna."""
    low, high = min(one.low, other.low), max(one.high, other.high)
    if isinstance(one, IntDistribution):
        return IntDistribution(low, high, one.log, math.gcd(one.step, other.step, one.low - other.low))
    if one.step is None or other.step is None:
        return FloatDistribution(low, high, one.log)
    lengths = [as_typed(one.step), as_typed(other.step)]
    lengths += [as_typed(end) - as_typed(low) for end in (one.low, other.low, high)]
    denominator = math.lcm(*(length.denominator for length in lengths))
    step = Fraction(math.gcd(*(int(length * denominator) for length in lengths)), denominator)
    return FloatDistribution(low, high, step=float(step) if lengths[-1] / step <= _MOST_STEPS else None)
