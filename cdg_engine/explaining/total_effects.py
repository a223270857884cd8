"""Sobol's total effects by Jansen's formula: how much a result changes when one variable is drawn anew.

scipy's needs variables that are independent, and rules and conditions tie them together.
"""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from cdg_engine.designs.space import SearchSpace
from cdg_engine.kernels.arrays import FloatArray
from cdg_engine.rules.effort import Effort
from cdg_engine.rules.restricted_space import RestrictedSpace

_TRIES, _EFFORT = 12, 3e8
_TIED = 0.1  # A variable is held by the rules if, alone, it can move by less than this share of its variance.


class Redraws:
    """Allowed designs, spread evenly; and for each free variable, the same with that one drawn anew.

    Attributes:
        X: The designs. There may be none, where the rules leave next to no room.
    """

    def __init__(self, space: SearchSpace, count: int, rng: np.random.Generator) -> None:
        from scipy.stats import qmc  # Importing it takes most of a second.

        self._space, self._rng, self._effort = space, rng, Effort(_EFFORT)
        self._rules = space if isinstance(space, RestrictedSpace) else None
        self._U, self._others = np.hsplit(qmc.Sobol(2 * space.n_dimensions, rng=rng).random(count), 2)
        if self._rules and len(stray := np.flatnonzero(~self._rules.allows(self._U, Effort(np.inf)))):
            self._U[stray] = space.sample(len(stray), rng)
            self._U[stray], is_allowed = space.preview(self._U[stray], rng)
            self._U, self._others = (np.delete(U, stray[~is_allowed], 0) for U in (self._U, self._others))
        self.X = self._designs(self._U)

    def __iter__(self) -> Iterator[FloatArray]:
        for part in [*(slice(j, j + 1) for j in range(len(self._space.axes))), *self._space.blocks]:
            U = self._U.copy()
            U[:, part] = self._others[:, part]
            yield self._designs(self._within_rules(self._rules, U, part) if self._rules else U)

    def _within_rules(self, rules: RestrictedSpace, U: FloatArray, part: slice) -> FloatArray:
        stray = np.flatnonzero(~rules.allows(U, self._effort))
        for _ in range(_TRIES):
            if len(stray) and not self._effort.is_spent:
                U[stray, part] = self._rng.random(U[stray, part].shape)
                stray = stray[~rules.allows(U[stray], self._effort)]
        U[stray] = self._U[stray]
        before, after = (rules.encode(rules.decode(each))[:, part] for each in (self._U, U))
        if ((after - before) ** 2).mean() / 2 < _TIED * before.var():  # As in a mixture, the others give way.
            U[:, part] = self._U[self._rng.permutation(len(U)), part]
            U, is_allowed = rules.preview(U, self._rng)
            U[~is_allowed] = self._U[~is_allowed]
        return U

    def _designs(self, U: FloatArray) -> FloatArray:
        X = self._space.decode(U)
        return self._rules.named.with_nulls(X) if self._rules else X


def total_effects(redraws: Redraws, expect: Callable[[FloatArray], Sequence[FloatArray]]) -> FloatArray:
    """As [result, free variable], and scaled to sum to 1; or all 0. `expect` gives a row per result."""
    before = np.array(expect(redraws.X))
    effects = np.transpose([((np.array(expect(X)) - before) ** 2).sum(axis=1) for X in redraws])
    totals = effects.sum(axis=1, keepdims=True)
    return np.asarray(effects / np.where(totals > 0, totals, 1.0))
