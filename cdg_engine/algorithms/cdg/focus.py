"""The user's region of interest. Designs outside it rank behind those inside, so the grid moves there."""

from typing import ClassVar

import numpy as np

from cdg_engine.kernels.arrays import FloatArray
from cdg_engine.state.stateful import SavedKeys, Stateful

_FARTHEST, _FEWEST_INSIDE = 1e6, 4


class Focus(Stateful):
    """`limits` has the worst value of interest per objective; infinite where there is none."""

    saved: ClassVar[SavedKeys] = {"limits": "limits"}

    def __init__(self, n_objectives: int) -> None:
        self.limits = np.full(n_objectives, np.inf)

    @property
    def is_set(self) -> bool:
        return bool(min(self.limits.tolist()) < np.inf)

    def widened(self, F: FloatArray, count: int) -> FloatArray:
        """The limits, moved out just enough to hold `count` rows. So a distant focus draws the grid on."""
        if not (len(F) and self.is_set):
            return self.limits
        distances, limits, units = self._distances(F)
        return np.asarray(limits + _slack(distances, count) * units)

    def narrow(self, F: FloatArray, CV: FloatArray, count: int = 0) -> FloatArray:
        """Violations: 0 within the `widened` limits, below 1 if otherwise feasible, and else above 1."""
        if not (self.is_set and (is_feasible := CV == 0).any()):
            return CV
        distances = self._distances(F[is_feasible])[0]
        excess, narrowed = (distances - _slack(distances, count)).clip(0), 1 + CV
        narrowed[is_feasible] = excess / (1 + excess)
        return narrowed

    def _distances(self, F: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        """By how many units each row misses its worst limit; and the limits and units that were used."""
        low, first, third, high = np.sort(F, axis=0)[np.array([0, 1, 3, 4]) * (len(F) - 1) // 4]
        units = np.where(third > first, third - first, np.where(high > low, high - low, 1.0))
        # From much farther away, rounding would make all rows alike.
        limits = np.maximum(self.limits, low - _FARTHEST * units)
        with np.errstate(over="ignore"):
            return ((F - limits) / units).max(axis=1).clip(0, _FARTHEST**2), limits, units


def fewest_in_focus(population: int) -> int:
    """Enough for the grid to have an extent."""
    return max(population // 3, _FEWEST_INSIDE)


def _slack(distances: FloatArray, count: int) -> float:
    return float(np.sort(distances)[:count].max(initial=0.0))
