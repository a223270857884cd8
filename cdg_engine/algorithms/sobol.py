"""A first survey: designs that fill the space evenly, whatever their results."""

import warnings
from typing import ClassVar

import numpy as np

from cdg_engine.algorithms.base import POPULATION, Algorithm, Parameters, Task
from cdg_engine.algorithms.parts.population import Members
from cdg_engine.fronts.dominance import is_nondominated, select_feasible_first
from cdg_engine.fronts.thinning import thin_evenly
from cdg_engine.kernels.arrays import FloatArray, IntArray
from cdg_engine.state.stateful import SavedKeys


class Sobol(Algorithm):
    name = "sobol"
    summary = "A scrambled Sobol sequence: it fills the space evenly and learns nothing, for a first survey"
    parameter_specs = (POPULATION,)
    serves_one_objective = serves_permutations = True
    saved: ClassVar[SavedKeys] = {"scramble": "_scramble", "drawn": "_drawn"}

    def __init__(self, task: Task, parameters: Parameters, rng: np.random.Generator) -> None:
        super().__init__(task, parameters, rng)
        self._scramble, self._drawn = int(rng.integers(2**62)), 0

    @classmethod
    def default_parameters(cls, task: Task, population: int) -> Parameters:
        return {}

    def sample(self, count: int) -> FloatArray:
        from scipy.stats import qmc  # Importing it takes most of a second.

        sequence = qmc.Sobol(self.space.n_dimensions, rng=self._scramble)
        if self._drawn:
            sequence.fast_forward(self._drawn)

        def draw(size: int) -> FloatArray:
            self._drawn += size
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "The balance properties")  # Of sizes other than 2ⁿ.
                return np.asarray(sequence.random(size))

        return self.space.sample(count, self.rng, draw)

    def breed(self, count: int) -> tuple[FloatArray, IntArray]:
        return self.sample(count), np.zeros(count, np.int64)

    def select(self, newcomers: Members, tags: IntArray) -> None:
        """The best are kept only to be shown as the population."""
        pool, size = self.members.join(newcomers), self.population_size

        def best(rows: IntArray) -> IntArray:
            rows = rows[is_nondominated(pool.F[rows])]
            return rows[thin_evenly(pool.F[rows], size)]

        self.members = pool.take(select_feasible_first(pool.violations(), size, best))
