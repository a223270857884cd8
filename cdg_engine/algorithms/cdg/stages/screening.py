"""Screening: a few generations run on a surrogate, and only the most promising children are evaluated."""

from statistics import NormalDist
from typing import ClassVar

import numpy as np

from cdg_engine.algorithms.cdg.aiming import Aim
from cdg_engine.algorithms.cdg.credit import Credit
from cdg_engine.algorithms.cdg.expected_gain import most_gainful
from cdg_engine.algorithms.cdg.focus import fewest_in_focus
from cdg_engine.algorithms.cdg.models.surrogate import Surrogate
from cdg_engine.algorithms.cdg.operators.children import count_operators, make_children
from cdg_engine.algorithms.cdg.recent_results import outputs_of
from cdg_engine.algorithms.cdg.stages.base import Batch, Run, Stage
from cdg_engine.algorithms.cdg.survival import Ranking
from cdg_engine.algorithms.grid_based import pick_parents
from cdg_engine.designs.constraints import ViolationMeter
from cdg_engine.designs.penalties import find_penalties
from cdg_engine.fronts.dominance import is_nondominated
from cdg_engine.fronts.thinning import thin_evenly
from cdg_engine.kernels.arrays import FloatArray, IntArray
from cdg_engine.kernels.random_numbers import open_stream
from cdg_engine.state.stateful import SavedKeys

# A turn takes some 10 ms. So past this many evaluations, turns come ever more rarely.
_EVERY_GENERATION = 1000
# A budget of this size is screened to its end, and one of ten times that size in its first hundredth.
FULLY_SCREENED = 10_000
_LARGEST_POPULATION, _MOST_DIMENSIONS = 150, 1000
_MOST_ITEMS = 12  # The surrogate sees each item's place, which says little of a long order.
_LEAST_SHARE, _MOST_SHARE = 0.4, 0.85
_SHARE_UNDER_NOISE = 0.9  # Credit would then go to luck.
_OPENING = 100  # Evaluations that all come from here, and that are chosen with the most care.

_FRONT_SIZE = 600
_GENERATIONS, _SMALLEST_BROOD, _FEWEST_KEPT = 8, 60, 30
# Now and then, children are judged as if they were this many deviations better than expected.
_HOPE, _HOPEFUL_SHARE = 1.5, 0.3
_OUTCOMES, _OUTCOMES_IN_OPENING = 8, 24
_FEW_OUTPUTS = 30
# An objective whose lowest value keeps coming back is mostly taken to end there.
_REPEATS_OF_A_FLOOR, _FLOORED_SHARE = 2, 0.8


class Screening(Stage):
    """Remembers the front so far, to see what would add to it."""

    saved: ClassVar[SavedKeys] = {"front": "_front", "surrogate": "_surrogate", "credit": "_credit"}

    def __init__(self, run: Run, aim: Aim) -> None:
        super().__init__(run)
        task, space = run.task, run.space
        self._aim, self._m, self._n_outputs = aim, task.n_objectives, task.n_objectives + task.n_constraints
        self._surrogate, self._front = Surrogate(task), np.empty((0, self._m))
        self._credit = Credit(2, 10 * run.population_size)  # Of all other results, and of its own.
        self._serves = (
            run.population_size <= _LARGEST_POPULATION
            and space.n_dimensions <= _MOST_DIMENSIONS
            and space.n_dimensions - len(space.axes) <= _MOST_ITEMS
        )

    def claim(self) -> float:
        run = self.run
        if not self._serves or run.spent * run.task.max_evaluations > FULLY_SCREENED**2:
            return 0.0
        if run.task.is_noisy:
            return _SHARE_UNDER_NOISE
        others, own = self._credit.rates().tolist()
        earned = min(max(own / (own + others) if own + others else 0.5, _LEAST_SHARE), _MOST_SHARE)
        return float(min(max(earned, 0.8 * _OPENING / (run.spent + 1)), 1.0))

    def learn(self, batch: Batch, labels: IntArray) -> None:
        self._credit.record(labels + 1, batch.gains)
        front = np.concatenate((self._front, batch.results.F[batch.CV == 0]))
        front = front[is_nondominated(front)]
        self._front = front[thin_evenly(front, _FRONT_SIZE * 2 // 3)] if len(front) > _FRONT_SIZE else front

    def propose(self, count: int) -> tuple[FloatArray, IntArray]:
        run = self.run
        if run.rng.random() * run.spent > _EVERY_GENERATION:
            return run.members.U[:0], np.arange(0)
        U, F, CV = self._fit()
        self._floors = self._find_floors(F)
        front = F[CV == 0]
        if not run.task.is_noisy:
            is_penalty = find_penalties(np.concatenate((self._front, F)))[: len(self._front)]
            front = np.concatenate((self._front[~is_penalty], front))
        size = max(_FEWEST_KEPT, len(run.members))
        ranking = type(run.ranking)(self._m, size if self._m == 2 else 2 * run.ranking.divisions, size)
        ranking.span = run.ranking.span.copy()
        survivors, others = self._evolve(U, F, CV, ranking, size, count)
        U = np.concatenate((survivors, *others))
        picks = self._most_gainful(U, front, ranking, count)
        picks = np.append(picks, np.setdiff1d(np.arange(len(survivors)), picks))[:count]
        return U[picks], np.zeros(len(picks), np.int64)

    def _fit(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Returns the designs that the surrogate knows, with their objectives and violations."""
        run = self.run
        U, Y, failed = run.recent.with_members(run.members)
        if failed.all():
            U, Y, failed = run.members.U, outputs_of(run.members), np.zeros(len(run.members), np.bool_)
        steps = min((150 / len(U)) ** 2, 2 * _FEW_OUTPUTS / self._n_outputs, 8)
        self._surrogate.fit(U, Y, failed, max(round(steps), 1))
        U, Y = U[~failed], Y[~failed]
        CV = run.tolerance.apply((run.task.meter or ViolationMeter(())).measure(Y[:, self._m :]))
        # Children are judged by the model, so they must not have to beat lucky results.
        if run.task.is_noisy:
            return U, self._surrogate.predict(U, np.zeros((1, self._n_outputs)))[0][0], CV
        return U, np.ascontiguousarray(Y[:, : self._m]), CV

    def _find_floors(self, F: FloatArray) -> FloatArray:
        """A smooth model would go on promising values below a floor such as zero."""
        lowest = F.min(axis=0)
        repeats = (lowest + 1e-9 * np.ptp(F, axis=0) >= F).sum(axis=0)
        is_floored = self.run.rng.random() < _FLOORED_SHARE * (self._m > 1)
        return np.where(is_floored & (repeats >= _REPEATS_OF_A_FLOOR), lowest, -np.inf)

    def _predict(self, U: FloatArray, deviations: FloatArray) -> tuple[FloatArray, FloatArray]:
        F, CV = self._surrogate.predict(U, deviations)
        return np.maximum(F, self._floors), CV

    def _evolve(
        self, U: FloatArray, F: FloatArray, CV: FloatArray, ranking: Ranking, size: int, count: int
    ) -> tuple[FloatArray, list[FloatArray]]:
        """The children that survive on the surrogate, best first; and others, whose results may surprise."""
        run, is_child, broods = self.run, np.zeros(len(U), np.bool_), []
        hope = np.zeros((1, self._n_outputs))
        hope[:, : self._m] -= _HOPE * (run.rng.random() < _HOPEFUL_SHARE) / max(self._m - 1, 1)
        inside = fewest_in_focus(size)
        kept = ranking.best(size, F, run.focus.narrow(F, CV, inside), run.progress, run.rng)
        for _ in range(_GENERATIONS):
            U, F, CV, is_child = U[kept], F[kept], CV[kept], is_child[kept]
            brood = self._vary(
                U[:size], ranking.cells(F[:size]), max(_SMALLEST_BROOD, 2 * count), ranking.divisions
            )
            brood, is_allowed = run.space.preview(brood, run.rng)
            [expected], [violations] = self._predict(brood, hope)
            violations = np.where(is_allowed, run.tolerance.apply(violations), np.inf)
            U, F = np.concatenate((U, brood)), np.concatenate((F, expected))
            CV, is_child = np.append(CV, violations), np.append(is_child, np.ones(len(brood), np.bool_))
            kept = ranking.best(size + 2 * count, F, run.focus.narrow(F, CV, inside), run.progress, run.rng)
            broods.append(brood[is_allowed])
        return U[kept[is_child[kept]]], broods[:-1] if self._is_careful() else broods[-2:-1]

    def _vary(self, U: FloatArray, cells: IntArray, count: int, divisions: int) -> FloatArray:
        run, n = self.run, count_operators(self.run.space)
        mating = {"neighborhood": max(divisions // 8, 1), "neighbor_probability": 0.7}
        parents, U = (
            pick_parents(cells, count, mating, open_stream(run.rng)),
            run.space.as_parents(U, run.rng),
        )
        return self._aim(
            make_children(U, U, parents, np.full(n, 1 / n), 0.5, run.space, run.rng)[0], run.members
        )

    def _most_gainful(self, U: FloatArray, front: FloatArray, ranking: Ranking, count: int) -> IntArray:
        if ranking.ideal[0] == np.inf or not len(U):
            return np.arange(0)
        rng, n_outcomes = self.run.rng, _OUTCOMES_IN_OPENING if self._is_careful() else _OUTCOMES
        quantiles = [NormalDist().inv_cdf((k + 0.5) / n_outcomes) for k in range(n_outcomes)]
        F, CV = self._predict(U, rng.permuted(np.tile(quantiles, (self._n_outputs, 1)), axis=1).T)
        # Now and then the reference lies far out, where a part of the front may still be unknown.
        reference = np.minimum(
            1.2 + 1.5 * rng.random() ** 4, ranking.scaled(self.run.focus.widened(front, 1))
        )
        is_feasible = self.run.tolerance.apply(CV)[..., None] == 0
        outcomes = np.where(is_feasible, reference - ranking.scaled(F).clip(-2), 0.0).transpose(1, 0, 2)
        return most_gainful(outcomes, reference - ranking.scaled(front), count, rng)

    def _is_careful(self) -> bool:
        return self.run.spent < _OPENING and self._n_outputs <= _FEW_OUTPUTS
