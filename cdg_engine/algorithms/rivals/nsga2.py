"""NSGA-II (Deb, Pratap, Agarwal and Meyarivan, 2002): nondominated sorting, then crowding distance."""

import moocore
import numpy as np

from cdg_engine.algorithms.base import POPULATION, Parameters, Task
from cdg_engine.algorithms.parts.population import Members
from cdg_engine.algorithms.rivals.base import GENETIC_PARAMETERS, Rival, mutation_defaults, violations
from cdg_engine.algorithms.rivals.crowding import crowding_distances
from cdg_engine.kernels.arrays import FloatArray, IntArray


class Nsga2(Rival):
    """Members are kept best first."""

    name = "nsga2"
    summary = "NSGA-II: nondominated sorting and crowding distance"
    parameter_specs = (POPULATION, *GENETIC_PARAMETERS[1:])

    @classmethod
    def default_parameters(cls, task: Task, population: int) -> Parameters:
        return {"crossover_index": 20.0, **mutation_defaults(task)}

    def breed(self, count: int) -> tuple[FloatArray, IntArray]:
        return self.breed_from_best_first(count)

    def select(self, newcomers: Members, tags: IntArray) -> None:
        for batch in self.in_generations(newcomers):
            pool = self.members.join(batch)
            CV = violations(pool)
            feasible = np.flatnonzero(CV == 0)
            order = np.argsort(CV, kind="stable")
            if len(feasible) > 1:
                order[: len(feasible)] = feasible[_best_first(pool.F.take(feasible, 0))]
            self.members = pool.take(order[: self.population_size])


def _best_first(F: FloatArray) -> IntArray:
    fronts = moocore.pareto_rank(F).astype(np.int64)
    return np.lexsort((-crowding_distances(F, fronts), fronts))
