"""What results gained, and how the ways of making designs earn their shares by it."""

import math
from typing import ClassVar

import numpy as np

from cdg_engine.kernels.arrays import FloatArray, IntArray
from cdg_engine.kernels.compilation import kernel
from cdg_engine.state.stateful import SavedKeys, Stateful

# Only every k-th result of a large batch can gain, which keeps the cost linear in the population.
_MOST_COMPARISONS, _FEWEST_JUDGED = 20_000, 40
MEMORY_GENERATIONS = 10


class Credit(Stateful):
    """For each of some ways, what its last `memory` or so results gained, and how many they were."""

    saved: ClassVar[SavedKeys] = {"gains": "_gains", "trials": "_trials"}

    def __init__(self, n_ways: int, memory: int) -> None:
        self._memory, self._gains, self._trials = memory, np.zeros(n_ways), np.zeros(n_ways)

    def record(self, ways: IntArray, gains: FloatArray) -> None:
        """Results with a negative way don't count."""
        _record(ways, gains, self._gains, self._trials, self._memory)

    def share_of_last(self, least: float, most: float) -> float:
        """For two ways: the second's share, by its gain per result."""
        others, own = (self._gains / (self._trials + 1)).tolist()
        return float(min(max(own / (own + others) if own + others else 0.5, least), most))

    def shares(self, equal_share: float) -> FloatArray:
        """Each way's chance to make the next design. `equal_share` of all goes by no merit."""
        return _shares(self._gains, self._trials, equal_share)


@kernel
def _record(
    ways: IntArray, new_gains: FloatArray, gains: FloatArray, trials: FloatArray, memory: int
) -> None:
    count = 0
    for way in ways:
        count += way >= 0
    fading = math.exp(-count / memory)
    for way in range(len(gains)):
        gains[way] *= fading
        trials[way] *= fading
    for i in range(len(ways)):
        if ways[i] >= 0:
            gains[ways[i]] += new_gains[i]
            trials[ways[i]] += 1


@kernel
def _shares(gains: FloatArray, trials: FloatArray, equal_share: float) -> FloatArray:
    shares, total = np.empty(len(gains)), 0.0
    for way in range(len(gains)):
        shares[way] = gains[way] / (trials[way] + 1) + 1e-30
        total += shares[way]
    for way in range(len(gains)):
        shares[way] = equal_share / len(gains) + (1 - equal_share) * shares[way] / total
    return shares


@kernel
def measure_gains(
    F: FloatArray, CV: FloatArray, n_old: int, span: FloatArray, survivors: IntArray
) -> FloatArray:
    """For each row after the old ones: the root of its lead over them, if it survives.

    Mere survival would favour tiny steps.
    """
    gains, m = np.empty(len(F) - n_old), len(span)
    for i in range(len(gains)):
        gains[i] = 0.0
    least_violation, gaps, old = np.inf, np.empty(n_old), np.empty((m, n_old))
    for i in range(n_old):
        least_violation = min(least_violation, CV[i])
        for j in range(m):
            old[j, i] = np.inf if CV[i] else F[i, j]
    stride = (len(gains) - 1) // max(_MOST_COMPARISONS // (n_old + 1), _FEWEST_JUDGED) + 1
    for row in survivors:
        if row < n_old or row % stride:
            continue
        if CV[row]:
            lead = 1 - CV[row] / least_violation if CV[row] < least_violation else 0.0
        else:
            lead = _lead(old, F[row], span, gaps)
        gains[row - n_old] = np.sqrt(lead)
    return gains


@kernel
def _lead(old: FloatArray, f: FloatArray, span: FloatArray, gaps: FloatArray) -> float:
    """By what share of `span`, from 0 to 1, `f` could worsen before a column of `old` dominates it."""
    for i in range(len(gaps)):
        gaps[i] = 0.0
    for j in range(len(f)):
        value, per_unit = f[j], 1 / (span[j] or 1.0)
        for i in range(len(gaps)):
            gaps[i] = max(gaps[i], (old[j, i] - value) * per_unit)
    # Floats that aren't negative sort as their bits do, and only a minimum of integers is vectorised.
    bits = gaps.view(np.int64)
    least = 0x3FF0000000000000  # 1.0
    for i in range(len(bits)):
        least = min(least, bits[i])
    return float(np.int64(least).view(np.float64))
