"""The default algorithm: CDG-MOEA's grid, subproblems and rank-based selection, with the rest repaired."""

import moocore
import numpy as np

from cdg_engine.algorithms.base import Parameters, Task
from cdg_engine.algorithms.grid_based import GRID_PARAMETERS, GridBased, paper_grid
from cdg_engine.arrays import FloatArray, IntArray
from cdg_engine.dominance import is_nondominated, select_feasible_first
from cdg_engine.draws import open_stream
from cdg_engine.grid import locate
from cdg_engine.members import Members
from cdg_engine.penalties import find_penalties, scale_to_unit_box
from cdg_engine.selection import order_by_ranks, rank_in_subproblems, shuffled_rows
from cdg_engine.variation import differential_evolution, mutate_polynomially, vary_discrete


class Cdg(GridBased):
    name = "cdg"
    summary = "CDG-MOEA with a robust grid and a mix of operators; the default"
    parameter_specs = GRID_PARAMETERS
    saved = ("ideal", "upper")

    @classmethod
    def default_population(cls, task: Task) -> int:
        return min(max(round(task.max_evaluations**0.5), 8), 300)

    @classmethod
    def default_parameters(cls, task: Task, population: int) -> Parameters:
        return {**paper_grid(task.n_objectives, population), "neighbor_probability": 0.7}

    def breed(self, count: int) -> tuple[FloatArray, IntArray]:
        stream, U = open_stream(self.rng), self.members.U
        parents = self.pick_parents(count, stream)
        children = differential_evolution(U, parents, 0.5, 1.0, stream)
        sparse = self.rng.random(count) < 0.3
        children[sparse] = differential_evolution(U, parents[sparse], 1.0, 0.1, stream)
        mutate_polynomially(children, 0.5 / U.shape[1], 20.0, stream)
        vary_discrete(children, U[parents[:, 0]], U[parents[:, 1]], self.space, self.rng)
        return children, np.zeros(count, np.int64)

    def select(self, newcomers: Members, tags: IntArray) -> None:
        pool = self.members.join(newcomers)
        CV = np.where(find_penalties(pool.F), np.inf, pool.CV)
        usable = np.flatnonzero(CV == 0) if CV.min() == 0 else np.arange(len(pool))
        order = usable[self._order(pool.F[usable])]
        size = self.population_size
        self.members = pool.take(select_feasible_first(CV, size, lambda _: order[:size]))

    def _order(self, F: FloatArray) -> IntArray:
        Z = scale_to_unit_box(F)
        total = Z.sum(axis=1, keepdims=True)
        core = np.flatnonzero(is_nondominated(Z + 0.003 * total))
        self.ideal, nadir = F.min(axis=0), F[core].max(axis=0)
        self.upper = nadir + 0.1 * (1 - self.progress) * (nadir - self.ideal)
        cells = locate(F, self.ideal, self.upper, self.divisions)
        ranks = rank_in_subproblems(cells, np.ascontiguousarray((Z + 0.01 * total).T), True)
        classes = np.minimum(moocore.pareto_rank(F), 1)
        if F.shape[1] == 2 and self.progress < 0.8:
            classes[ranks.min(axis=0) == 1] = 0
        classes = classes + 2 * (self.upper < F).any(axis=1)
        classes[core[F[core].argmin(axis=0)]] = -1
        order = order_by_ranks(ranks, shuffled_rows(len(F), open_stream(self.rng)))
        return order[np.argsort(classes[order], kind="stable")]
