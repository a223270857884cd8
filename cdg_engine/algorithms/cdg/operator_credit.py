"""How each operator earns its share of the children."""

import math
from typing import ClassVar

import numpy as np

from cdg_engine.algorithms.cdg.operators import N_OPERATORS
from cdg_engine.algorithms.cdg.reordering import N_REORDERINGS
from cdg_engine.designs.space import SearchSpace
from cdg_engine.kernels.arrays import FloatArray, IntArray
from cdg_engine.kernels.compilation import kernel
from cdg_engine.state.stateful import SavedKeys, Stateful

SCREENED = N_OPERATORS  # Children that the surrogate chose earn credit as an operator of their own.
FIRST_REORDERING = SCREENED + 1

_MOST_JUDGED = 150  # Children per batch that count, which keeps the cost linear in the population.
_MEMORY_GENERATIONS = 10
_SHARED_EQUALLY = 0.3  # So that an operator out of favour can still prove itself.
_LEAST_SCREENED, _MOST_SCREENED = 0.3, 0.8


class Credit(Stateful):
    """What each operator's recent children gained, and how many they were.

    Attributes:
        operators: The tags of those that suit the space.
    """

    saved: ClassVar[SavedKeys] = {"gains": "gains", "trials": "trials"}

    def __init__(self, population: int, space: SearchSpace) -> None:
        self._memory = _MEMORY_GENERATIONS * population
        n_tags = FIRST_REORDERING + N_REORDERINGS * bool(space.permutations)
        self.operators = np.r_[: N_OPERATORS * bool(space.axes), FIRST_REORDERING:n_tags]
        self.gains, self.trials = np.zeros(n_tags), np.zeros(n_tags)

    def record(
        self, F: FloatArray, CV: FloatArray, span: FloatArray, survivors: IntArray, tags: IntArray
    ) -> None:
        """Judge the last rows of `F`, whose operators are in `tags`, against the rows before them."""
        fading = math.exp(-len(tags) / self._memory)
        _add_credit(F, CV, span, survivors, tags, self.gains, self.trials, fading)

    def shares(self) -> FloatArray:
        """For each of the `operators`, its chance to make the next child."""
        return _shares(self.gains[self.operators], self.trials[self.operators])

    def screened_share(self) -> float:
        """The surrogate's share of the children, by what its choices gained against the others."""
        screened = self.gains[SCREENED] / (self.trials[SCREENED] + 1)
        others = self.gains[self.operators].sum() / (self.trials[self.operators].sum() + 1)
        share = float(screened / (screened + others)) if screened + others > 0 else 0.5
        return min(max(share, _LEAST_SCREENED), _MOST_SCREENED)


@kernel
def _shares(gains: FloatArray, trials: FloatArray) -> FloatArray:
    shares, total = np.empty(len(gains)), 0.0
    for operator in range(len(gains)):
        shares[operator] = gains[operator] / (trials[operator] + 1) + 1e-30
        total += shares[operator]
    for operator in range(len(gains)):
        shares[operator] = _SHARED_EQUALLY / len(gains) + (1 - _SHARED_EQUALLY) * shares[operator] / total
    return shares


@kernel
def _add_credit(
    F: FloatArray,
    CV: FloatArray,
    span: FloatArray,
    survivors: IntArray,
    tags: IntArray,
    gains: FloatArray,
    trials: FloatArray,
    fading: float,
) -> None:
    """A survivor gains the root of its lead over the old rows. Mere survival would favour tiny steps."""
    n_old, m = len(F) - len(tags), len(span)
    for operator in range(len(gains)):
        gains[operator] *= fading
        trials[operator] *= fading
    for i in range(min(len(tags), _MOST_JUDGED)):
        if 0 <= tags[i] < len(gains):
            trials[tags[i]] += 1
    least_violation, gaps = np.inf, np.empty(n_old)
    old = np.empty((m, n_old))
    for i in range(n_old):
        least_violation = min(least_violation, CV[i])
        for j in range(m):
            old[j, i] = np.inf if CV[i] else F[i, j]
    for row in survivors:
        if not (0 <= row - n_old < _MOST_JUDGED and 0 <= tags[row - n_old] < len(gains)):
            continue
        if CV[row]:
            lead = 1 - CV[row] / least_violation if CV[row] < least_violation else 0.0
        else:
            lead = _lead(old, F[row], span, gaps)
        gains[tags[row - n_old]] += np.sqrt(lead)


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
