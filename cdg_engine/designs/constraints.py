"""Constraints, and one number for how badly a design breaks them."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf

import numpy as np

from cdg_engine.designs.penalties import find_penalties
from cdg_engine.kernels.arrays import FloatArray

_TINY, _HUGE = 1e-300, 1e300


@dataclass(frozen=True)
class Constraint:
    """A value is allowed from `low` to `high`, both included."""

    low: float = -inf
    high: float = inf


class ViolationMeter:
    """Sums each constraint's excess in units of its typical excess, so that the user's units don't matter.

    A constraint's unit is fixed by the first batch that breaks it. Violations measured earlier stay
    comparable, since that constraint added nothing to them.
    """

    def __init__(self, constraints: Sequence[Constraint]) -> None:
        self._low = np.array([constraint.low for constraint in constraints], np.float64)
        self._high = np.array([constraint.high for constraint in constraints], np.float64)
        self.units = np.zeros(len(constraints))

    def calibrate(self, C: FloatArray) -> None:
        """Fix the unit of each constraint that `C` is the first to break."""
        for column in np.flatnonzero(self.units == 0):
            excess = self._excess(C)[:, column]
            excess = excess[(excess > 0) & (excess < _HUGE)]
            excess = excess[~find_penalties(excess[:, None])]
            if len(excess):
                self.units[column] = np.median(excess)

    def measure(self, C: FloatArray) -> FloatArray:
        """One finite violation per row: exactly 0 if it is feasible, positive otherwise."""
        if not len(self.units):
            return np.zeros(len(C))
        excess = self._excess(C)
        with np.errstate(over="ignore", under="ignore"):
            total = (excess / np.where(self.units > 0, self.units, 1.0)).sum(axis=1)
        return np.where(excess.any(axis=1), np.clip(total, _TINY, _HUGE), 0.0)

    def margins(self, C: FloatArray) -> FloatArray:
        """Per constraint, the signed distance past its nearer limit: negative inside, finite."""
        with np.errstate(over="ignore", invalid="ignore"):
            beyond = np.maximum(self._low - C, C - self._high)
        return np.asarray(np.nan_to_num(beyond, nan=_HUGE)).clip(-_HUGE, _HUGE)

    def _excess(self, C: FloatArray) -> FloatArray:
        return np.maximum(self.margins(C), 0.0)
