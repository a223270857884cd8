"""Constraints, and one number for how badly a design breaks them."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf, isfinite

import numpy as np

from cdg_engine.designs.axes import as_typed
from cdg_engine.designs.penalties import find_penalties
from cdg_engine.kernels.arrays import FloatArray

_TINY, _HUGE = 1e-300, 1e300
_EQUALITY_TOLERANCE = 1e-4


@dataclass(frozen=True)
class Constraint:
    """A value is allowed from `low - tolerance` to `high + tolerance`, both included.

    Where `low` equals `high`, the tolerance is by default 1e-4, or that share of a limit between -1 and 1
    other than 0. Otherwise it is 0.
    """

    low: float = -inf
    high: float = inf
    tolerance: float | None = None


def default_tolerance(low: float | None, high: float | None) -> float | None:
    if low is None or low != high:
        return None
    return float(as_typed(_EQUALITY_TOLERANCE) * as_typed(min(abs(low) or 1.0, 1.0)))


def limits_of(constraints: Sequence[Constraint]) -> tuple[FloatArray, FloatArray]:
    """The lowest and the highest allowed values."""
    limits = np.empty((2, len(constraints)))
    for at, each in enumerate(constraints):
        tolerance = default_tolerance(each.low, each.high) if each.tolerance is None else each.tolerance
        limits[:, at] = _moved(each.low, -(tolerance or 0)), _moved(each.high, tolerance or 0)
    return limits[0], limits[1]


def _moved(limit: float, by: float) -> float:
    """In decimal, so that 0.7 and 0.1 allow 0.8."""
    return float(as_typed(limit) + as_typed(by)) if by and isfinite(limit + by) else limit + by


class ViolationMeter:
    """Sums each constraint's excess in units of its typical excess, so that the user's units don't matter.

    A constraint's unit is fixed by the first batch that breaks it. Violations measured earlier stay
    comparable, since that constraint added nothing to them.
    """

    def __init__(self, constraints: Sequence[Constraint]) -> None:
        self.low, self.high = limits_of(constraints)
        self.equalities = np.flatnonzero(
            np.array([c.low == c.high for c in constraints], np.bool_) & (self.low < self.high)
        )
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
            beyond = np.maximum(self.low - C, C - self.high)
        return np.asarray(np.nan_to_num(beyond, nan=_HUGE)).clip(-_HUGE, _HUGE)

    def _excess(self, C: FloatArray) -> FloatArray:
        return np.maximum(self.margins(C), 0.0)
