"""MOEA/D-ACD (Wang, Zhang, Zhou, Gong and Jiao, 2016): each subproblem is confined to a cone that adapts."""

from typing import ClassVar

import numpy as np

from cdg_engine.algorithms.base import Parameters, Task
from cdg_engine.algorithms.parts.population import Members
from cdg_engine.algorithms.rivals.moead import TCHEBYCHEFF, Moead
from cdg_engine.kernels.arrays import FloatArray, IntArray
from cdg_engine.state.stateful import SavedKeys


class MoeadAcd(Moead):
    """`cones` holds half of each opening angle θ."""

    name = "moead-acd"
    summary = "MOEA/D with adaptive constrained decomposition"
    scalarizer = TCHEBYCHEFF
    ties_replace = False
    saved: ClassVar[SavedKeys] = {"cones": "cones", "results_since_adapting": "_results_since_adapting"}

    def __init__(self, task: Task, parameters: Parameters, rng: np.random.Generator) -> None:
        super().__init__(task, parameters, rng)
        self._narrowest = self._angles(self.axes[self.neighbours[:, 1]]) / 2
        self._widest = np.arccos(self.axes.min(axis=1))
        self.cones = self._narrowest.copy()
        self._results_since_adapting = 0

    def next_subproblems(self, count: int) -> IntArray:
        return np.resize(self.rng.permutation(len(self.members)), count)

    def select(self, newcomers: Members, tags: IntArray) -> None:
        super().select(newcomers, tags)
        self._results_since_adapting += len(newcomers)
        if self._results_since_adapting >= self.population_size:
            self._results_since_adapting %= self.population_size
            self._adapt_cones()

    def _adapt_cones(self) -> None:
        """Narrow a cone whose incumbent strays further than the average, and widen the others."""
        angles = self._angles(self.members.F - self.ideal)
        adapted = self.cones + np.sign(angles.mean() - angles) * self._narrowest
        self.cones = np.maximum(np.minimum(adapted, self._widest), self._narrowest)

    def _angles(self, vectors: FloatArray) -> FloatArray:
        """The angle of each row to its own direction; 0 for a zero vector."""
        lengths = np.sqrt(np.einsum("ij,ij->i", vectors, vectors))
        along = np.einsum("ij,ij->i", vectors, self.axes)
        cosines = np.divide(along, lengths, out=np.ones(len(vectors)), where=lengths > 0)
        return np.asarray(np.arccos(cosines.clip(-1, 1)))
