"""CDG-MOEA as printed: Algorithms 1 to 5 of Cai, Mei, Fan and Zhang (2018)."""

from typing import ClassVar

import numpy as np

from cdg_engine.algorithms.base import Algorithm, GridBox, Parameters, ParameterSpec, Task
from cdg_engine.algorithms.grid_based import GRID_PARAMETERS, grid_box, paper_grid, pick_parents
from cdg_engine.algorithms.parts.grid import locate
from cdg_engine.algorithms.parts.population import Members
from cdg_engine.algorithms.parts.rank_selection import order_by_ranks, rank_in_subproblems, shuffled_rows
from cdg_engine.algorithms.parts.variation import differential_evolution, mutate_polynomially, vary_discrete
from cdg_engine.fronts.dominance import is_nondominated, select_feasible_first
from cdg_engine.kernels.arrays import FloatArray, IntArray
from cdg_engine.kernels.random_numbers import open_stream
from cdg_engine.state.stateful import SavedKeys

_NADIR_INTERVAL = 50  # Generations (Step 3.4).

# What `repaired` adds. docs/reproduction.md shows what each earns.
_PUTS_NONDOMINATED_FIRST = True
_FIRST_MARGIN, _LAST_MARGIN, _REPAIRED_NADIR_INTERVAL = 0.6, 0.03, 1
_SUM_WEIGHT = 0.01


class CdgPaper(Algorithm):
    name = "cdg-paper"
    summary = "CDG-MOEA exactly as its paper prints it"
    parameter_specs = (
        *GRID_PARAMETERS,
        ParameterSpec("f", False, 0, 2, "F: the scale of the difference vector"),
        ParameterSpec("cr", False, 0, 1, "CR: the chance that a variable takes the differential value"),
        ParameterSpec("mutation_index", False, 0, 1000, "η: the larger, the smaller the mutations"),
        ParameterSpec("mutation_probability", False, 0, 1, "The chance that a variable mutates"),
        ParameterSpec("repaired", True, 0, 1, "1 adds three changes that reach the paper's tables"),
    )
    saved: ClassVar[SavedKeys] = {
        "ideal": "ideal",
        "upper": "upper",
        "results_until_nadir": "_results_until_nadir",
    }

    def __init__(self, task: Task, parameters: Parameters, rng: np.random.Generator) -> None:
        super().__init__(task, parameters, rng)
        self.divisions = int(parameters["divisions"])
        self.ideal, self.upper = np.full(task.n_objectives, np.inf), np.full(task.n_objectives, np.inf)
        self._results_until_nadir = 0
        self._is_repaired = bool(parameters.get("repaired"))  # Jobs of release 0.1.0 lack it.

    @classmethod
    def default_parameters(cls, task: Task, population: int) -> Parameters:
        grid = paper_grid(task.n_objectives, population)
        if task.paper_population and task.n_objectives <= 3:
            divisions, neighborhood = (180, 5) if task.n_objectives == 2 else (30, 1)
            grid = {"divisions": divisions, "neighborhood": neighborhood}
        mutation = {"mutation_index": 20.0, "mutation_probability": 1 / task.space.n_dimensions}
        return {**grid, "neighbor_probability": 0.9, "f": 0.5, "cr": 1.0, **mutation, "repaired": 0}

    def breed(self, count: int) -> tuple[FloatArray, IntArray]:
        """Step 2."""
        stream, U = open_stream(self.rng), self.members.U
        f, cr, probability, index = (
            float(self.parameters[name]) for name in ("f", "cr", "mutation_probability", "mutation_index")
        )
        cells = locate(self.members.F, self.ideal, self.upper, self.divisions)
        parents = pick_parents(cells, count, self.parameters, stream, is_hasty=False)
        children = differential_evolution(U, parents, f, cr, stream)
        mutate_polynomially(children, probability, index, stream)
        vary_discrete(children, U[parents[:, 0]], U[parents[:, 1]], self.space, self.rng)
        return children, np.zeros(count, np.int64)

    def select(self, newcomers: Members, tags: IntArray) -> None:
        """Steps 3 to 5. The paper has no constraints or penalties: such rows only fill spare places."""
        pool = self.members.join(newcomers)
        CV = pool.violations()
        usable = pool.F[CV == 0] if CV.min() == 0 else pool.F
        self.ideal = usable.min(axis=0)  # Algorithm 3
        self._results_until_nadir -= len(newcomers)
        if np.count_nonzero(CV == 0) <= self.population_size or np.isinf(self.upper).any():
            self._update_nadir(usable, usable.max(axis=0))  # Step 1.2
        elif self._results_until_nadir <= 0:
            self._update_nadir(usable, self.upper)
        self.members = pool.take(
            select_feasible_first(CV, self.population_size, lambda rows: rows[self._survivors(pool.F[rows])])
        )

    def grid(self) -> GridBox | None:
        return grid_box(self.ideal, self.upper, self.divisions)

    def _update_nadir(self, F: FloatArray, nadir: FloatArray) -> None:
        """Algorithm 4. Eq. 13 selects nothing where a nadir is not positive; all rows count then."""
        is_near_corner = (self.ideal + nadir / 5 > F).any(axis=1)
        corners = F[is_near_corner] if is_near_corner.any() else F
        self.upper = corners[is_nondominated(corners)].max(axis=0)
        if self._is_repaired:
            margin = _FIRST_MARGIN + (_LAST_MARGIN - _FIRST_MARGIN) * self.progress
            self.upper += margin * (self.upper - self.ideal)
        interval = _REPAIRED_NADIR_INTERVAL if self._is_repaired else _NADIR_INTERVAL
        self._results_until_nadir = interval * self.population_size

    def _survivors(self, F: FloatArray) -> IntArray:
        """Steps 4 and 5."""
        is_beyond = (self.upper < F).any(axis=1)
        inside = np.flatnonzero(~is_beyond)
        if len(inside) <= self.population_size:
            padding = self.rng.permutation(np.flatnonzero(is_beyond))[: self.population_size - len(inside)]
            return np.concatenate((inside, padding))
        cells = locate(F[inside], self.ideal, self.upper, self.divisions)
        values = np.ascontiguousarray(F[inside].T)
        if self._is_repaired:
            values = (values - self.ideal[:, None]) / np.maximum(self.upper - self.ideal, 1e-200)[:, None]
            values += _SUM_WEIGHT * values.sum(axis=0)
        ranks = rank_in_subproblems(cells, values, False)
        order = order_by_ranks(ranks, shuffled_rows(len(inside), open_stream(self.rng)))
        if self._is_repaired and _PUTS_NONDOMINATED_FIRST:
            order = order[np.argsort(~is_nondominated(F[inside])[order], kind="stable")]
        return inside[order[: self.population_size]]
