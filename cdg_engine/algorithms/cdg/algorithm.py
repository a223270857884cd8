"""CDG-MOEA's grid, constrained subproblems and rank-based selection, with the rest rebuilt."""

from typing import ClassVar

import numpy as np

from cdg_engine.algorithms.base import IMPORTED, REPEATED, Algorithm, GridBox, Parameters, Task
from cdg_engine.algorithms.cdg.aiming import Aim
from cdg_engine.algorithms.cdg.breeding import breed
from cdg_engine.algorithms.cdg.constraint_tolerance import Tolerance
from cdg_engine.algorithms.cdg.descent import descend
from cdg_engine.algorithms.cdg.operator_credit import SCREENED, Credit
from cdg_engine.algorithms.cdg.scouts import Scouts
from cdg_engine.algorithms.cdg.screening import Screen
from cdg_engine.algorithms.cdg.survival import MANY_OBJECTIVES, BestFirst, Ranking
from cdg_engine.algorithms.grid_based import GRID_PARAMETERS, grid_box, paper_grid, pick_parents
from cdg_engine.algorithms.parts.population import Members, mark_penalties
from cdg_engine.kernels.arrays import FloatArray, IntArray
from cdg_engine.kernels.random_numbers import open_stream
from cdg_engine.state.stateful import SavedKeys

_SCOUTED = 100  # A child's tag is its operator. A scout's is this plus its label.
_LARGEST_BATCH = 1000  # Past three objectives selection is quadratic, so a large import goes in pieces.
_SMALLEST_SAMPLE = 32  # A smaller population starts from two generations of samples.
_DESCENDED, _DESCENT_SHARE, _MOST_DESCENTS = 50, 0.2, 4

# The surrogate takes about half a millisecond per evaluation, so it serves small runs, and only their end.
SCREENED_EVALUATIONS = 2000
_LARGEST_SCREENED_POPULATION = 150
_MOST_SCREENED_DIMENSIONS = 200
_SCREENED_UNDER_NOISE = 0.9  # Credit would then go to luck.
_MOST_SCREENED_ITEMS = 12  # The surrogate sees each item's place, which says little of a long order.


class Cdg(Algorithm):
    name = "cdg"
    summary = "CDG-MOEA with a robust grid, adaptive operators and a surrogate for small budgets; the default"
    parameter_specs = GRID_PARAMETERS
    serves_one_objective = serves_permutations = True
    saved: ClassVar[SavedKeys] = {
        "ranking": "_ranking",
        "credit": "_credit",
        "scouts": "_scouts",
        "screen": "_screen",
        "tolerance": "_tolerance",
    }

    def __init__(self, task: Task, parameters: Parameters, rng: np.random.Generator) -> None:
        super().__init__(task, parameters, rng)
        self._ranking = (BestFirst if task.n_objectives == 1 else Ranking)(
            task.n_objectives, int(parameters["divisions"])
        )
        self._credit = Credit(self.population_size, self.space)
        self._aim = Aim(task)
        self._tolerance = Tolerance(self.population_size, task.max_evaluations)
        self._scouts = Scouts(task, self.population_size, self.members)
        self._screen, self._nobody = Screen(task, self._tolerance), self.members
        self._can_screen = (
            self.population_size <= _LARGEST_SCREENED_POPULATION
            and self.space.n_dimensions <= _MOST_SCREENED_DIMENSIONS
            and self.space.n_dimensions - len(self.space.axes) <= _MOST_SCREENED_ITEMS
        )
        if self.population_size < _SMALLEST_SAMPLE:
            self._samples_due *= 2

    @classmethod
    def default_population(cls, task: Task) -> int:
        per_root, most = (0.55, 300) if task.n_objectives <= 2 else (0.9, 600)
        if task.space.permutations:  # An order improves by many small moves in a row.
            per_root /= 3
        return min(max(round(per_root * task.max_evaluations**0.5), 8), most)

    @classmethod
    def default_parameters(cls, task: Task, population: int) -> Parameters:
        if task.n_objectives == 1:
            return {"divisions": 1, "neighborhood": 0, "neighbor_probability": 0.0}
        # Eq. 16 would give two or three cells, which resolve nothing.
        if task.n_objectives >= MANY_OBJECTIVES:
            return {"divisions": 20, "neighborhood": 5, "neighbor_probability": 0.7}
        return {**paper_grid(task.n_objectives, population), "neighbor_probability": 0.7}

    def breed(self, count: int) -> tuple[FloatArray, IntArray]:
        children, tags = self._make_children(count)
        return self._aimed(children), tags

    def _make_children(self, count: int) -> tuple[FloatArray, IntArray]:
        members = self.members
        if self._scouts.results_left:
            designs, labels = self._scouts.propose(members, count, self.rng)
            return designs, labels + _SCOUTED
        if not self._can_screen or (1 - self.progress) * self.task.max_evaluations > SCREENED_EVALUATIONS:
            return self._vary(members.U, members.F, count, self._credit.shares())
        descended = self._descend(count)
        screened = self._breed_screened(count - len(descended))
        children, tags = self._vary(
            members.U, members.F, count - len(descended) - len(screened), self._credit.shares()
        )
        model_tags = np.repeat((_DESCENDED, SCREENED), (len(descended), len(screened)))
        return np.concatenate((descended, screened, children)), np.concatenate((model_tags, tags))

    def select(self, newcomers: Members, tags: IntArray) -> None:
        size = max(self.population_size, _LARGEST_BATCH)
        if len(tags) <= size:
            self._select_batch(newcomers, tags)
            return
        for start in range(0, len(tags), size):
            self._select_batch(newcomers.take(slice(start, start + size)), tags[start : start + size])

    def _select_batch(self, newcomers: Members, tags: IntArray) -> None:
        if self._scouts.results_left:
            newcomers, tags = self._pass_to_scouts(newcomers, tags)
            if not len(tags):
                return
        F = np.concatenate((self.members.F, newcomers.F))
        CV = mark_penalties(F, np.concatenate((self.members.CV, newcomers.CV)))
        if self._can_screen:
            self._screen.remember(newcomers, CV[len(self.members) :])
        self._tolerance.count(len(tags))
        self._tolerance.consider_opening(CV)
        CV = self._tolerance.apply(CV)
        survivors = self._ranking.order(F, CV, self.progress, self.rng)[: self.population_size]
        self._credit.record(F, CV, self._ranking.span, survivors, tags)
        self.members = self.members.keep(survivors, newcomers)

    def revise(self, means: Members) -> None:
        revised = {design.tobytes() for design in means.U}
        is_current = np.array([design.tobytes() not in revised for design in self.members.U], np.bool_)
        self.members = self.members.take(is_current)
        self.select(means, np.full(len(means), REPEATED))

    def note_failures(self, U: FloatArray, tags: IntArray) -> None:
        """Failures spend the budget too, so they count toward the end of each stage."""
        if self._scouts.results_left:  # The last result must be a success: it hands the scouts over.
            self._scouts.results_left = max(self._scouts.results_left - int((tags >= _SCOUTED).sum()), 1)
        else:
            self._tolerance.count(len(tags))
        if self._can_screen:
            self._screen.remember_failures(U)

    def output(self) -> Members:
        return self.members.join(self._scouts.members) if self._scouts.results_left else self.members

    def grid(self) -> GridBox | None:
        return grid_box(self._ranking.ideal, self._ranking.upper, self._ranking.divisions)

    def _breed_screened(self, count: int) -> FloatArray:
        share = _SCREENED_UNDER_NOISE if self.task.is_noisy else self._credit.screened_share()
        wanted = self.rng.binomial(count, share)
        if not wanted:
            return self.members.U[:0]

        equal_shares = np.full(len(self._credit.operators), 1 / len(self._credit.operators))

        def vary(U: FloatArray, F: FloatArray, size: int) -> FloatArray:
            return self._aimed(self._vary(U, F, size, equal_shares)[0])

        return self._screen.choose(self.members, wanted, vary, self._ranking, self.progress, self.rng)

    def _vary(
        self, U: FloatArray, F: FloatArray, count: int, shares: FloatArray
    ) -> tuple[FloatArray, IntArray]:
        """Children of the designs `U`, and the operator that made each."""
        stream = open_stream(self.rng)
        parents = pick_parents(self._ranking.cells(F), count, self.parameters, stream)
        U = self.space.as_parents(U, self.rng)
        return breed(U, self._donors(U), parents, shares, self.progress, self.space, stream, self.rng)

    def _descend(self, count: int) -> FloatArray:
        if self.task.n_objectives > 1:
            return self.members.U[:0]
        U, Y, failed = self._screen.results(self.members)
        best = np.lexsort((self.members.F[:, 0], self._tolerance.apply(self.members.violations())))[0]
        wanted = min(int(count * _DESCENT_SHARE + self.rng.random()), _MOST_DESCENTS)
        return descend(self.members.U[best], U[~failed], Y[~failed, 0], wanted, self.space, self.rng)

    def _aimed(self, children: FloatArray) -> FloatArray:
        if not len(self._aim.equalities):
            return children
        U, Y, failed = self._screen.results(self.members)
        return self._aim(children, U[~failed], Y[~failed, self.task.n_objectives :])

    def _donors(self, U: FloatArray) -> FloatArray:
        """The scouts, if there were any: each found its own local optima, which selection soon forgets."""
        return self._scouts.members.U if len(self._scouts.members) > 1 else U

    def _pass_to_scouts(self, results: Members, tags: IntArray) -> tuple[Members, IntArray]:
        """Give the scouts their results. Returns the others, and the scouts too once the opening ends."""
        if tags.min() >= _SCOUTED:
            self._scouts.learn(results, tags - _SCOUTED, self._ranking.span)
            others, tags = self._nobody, tags[:0]
        else:
            is_scouted = tags >= _SCOUTED
            if is_scouted.any():
                self._scouts.learn(results.take(is_scouted), tags[is_scouted] - _SCOUTED, self._ranking.span)
            if IMPORTED in tags:  # Earlier results are a better opening.
                self._scouts.results_left = 0
            others, tags = results.take(~is_scouted), tags[~is_scouted]
        if self._scouts.results_left:
            return others, tags
        scouts = self._scouts.members
        return others.join(scouts), np.concatenate((tags, np.full(len(scouts), IMPORTED)))
