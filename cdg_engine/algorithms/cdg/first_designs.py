"""The first designs: the centre, then a Latin hypercube."""

from typing import ClassVar

import numpy as np

from cdg_engine.algorithms.base import Task
from cdg_engine.algorithms.cdg.survival import MANY_OBJECTIVES
from cdg_engine.kernels.arrays import FloatArray
from cdg_engine.state.stateful import SavedKeys, Stateful

_MANY_SWITCHES = 20
_OFF_CENTRE = 0.002  # The very centre is often singular, as all zeros are, and the same for every seed.


class FirstDesigns(Stateful):
    saved: ClassVar[SavedKeys] = {"seed": "_seed", "drawn": "_drawn"}

    def __init__(self, task: Task, size: int, rng: np.random.Generator) -> None:
        self._task, self._size, self._rng = task, size, rng
        self._seed, self._drawn = int(rng.integers(2**62)), 0

    def draw(self, count: int) -> FloatArray:
        """The next rows of the plan, and random ones when it has run out."""
        U = self._rng.random((count, self._task.space.n_dimensions))
        if self._drawn < self._size:
            planned = self._plan()[self._drawn :][:count]
            U[: len(planned)] = planned
        self._drawn += count
        return U

    def _plan(self) -> FloatArray:
        rng, space, size = np.random.default_rng(self._seed), self._task.space, self._size
        strata = rng.permuted(np.tile(np.arange(size), (space.n_dimensions, 1)), axis=1).T
        U = (strata + rng.random(strata.shape)) / size
        # With many objectives, one design far ahead of the rest would cost most of the front.
        if self._task.n_objectives < MANY_OBJECTIVES:
            ordered = np.setdiff1d(np.flatnonzero(space.is_ordered), space.switches)
            U[0, ordered] = 0.5 + _OFF_CENTRE * rng.uniform(-1, 1, len(ordered))
        if len(space.switches) >= _MANY_SWITCHES:  # Random rows would all have half of them on.
            densities = np.sin(rng.permutation(np.linspace(0.02, 1.55, size)))[:, None] ** 2
            U[:, space.switches] = 0.25 + 0.5 * (rng.random((size, len(space.switches))) < densities)
        return np.asarray(U)
