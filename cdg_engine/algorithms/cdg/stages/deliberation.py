"""Deliberation: where a design is dear, think at length about which ones to evaluate next.

It fits models to convergence, searches them for the front that they expect, and picks the designs that
should add most to the real one. Where nothing promises a gain, it doubts the models more, and then explores.
"""

from collections.abc import Iterator
from typing import ClassVar

import numpy as np

from cdg_engine.algorithms.cdg.acquisition.base import Candidates
from cdg_engine.algorithms.cdg.acquisition.breeding import Pool
from cdg_engine.algorithms.cdg.acquisition.hypervolume_gain import BEST_OUTCOME, draw_reference
from cdg_engine.algorithms.cdg.acquisition.joint_choice import Goal, choose_together
from cdg_engine.algorithms.cdg.acquisition.long_evolution import evolve_at_length
from cdg_engine.algorithms.cdg.credit import MEMORY_GENERATIONS, Credit
from cdg_engine.algorithms.cdg.forecast import Forecast
from cdg_engine.algorithms.cdg.run import Batch, Run
from cdg_engine.algorithms.cdg.stages.base import Stage
from cdg_engine.algorithms.cdg.stages.screening import Screening
from cdg_engine.fronts.dominance import is_nondominated
from cdg_engine.fronts.thinning import farthest_points
from cdg_engine.kernels.arrays import FloatArray, IntArray
from cdg_engine.state.stateful import SavedKeys

_LARGEST_TURN, _MOST_PENDING = 256, 1000
_LEAST_GAIN = 1e-7  # As a share of the front's box.
_LEAST_RELIEF = 1e-4  # As a share of the least violation so far.
_FEWEST_RESULTS = 4
_SAMPLES_PER_DESIGN = 20


class Deliberation(Stage):
    name, number = "deliberation", 9
    saved: ClassVar[SavedKeys] = {"forecast": "_forecast", "credit": "_credit"}

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        self._forecast = Forecast(run)
        self._credit = Credit(2, MEMORY_GENERATIONS * run.population_size)  # Of all others, and its own.

    def claim(self) -> float:
        thought, spent = self.run.plan.thought, self.run.spent
        if spent >= thought.until:
            return 0.0
        designs = self.run.recent.designs
        # An imported sweep may hold some variables fixed. About those, a model would only guess.
        if len(designs) > spent and (designs == designs[0]).all(axis=0).any():
            return thought.shares[0] / 2
        return min(max(self._credit.share_of_last(*thought.shares), thought.opening / (spent + 1)), 1.0)

    def learn(self, batch: Batch, labels: IntArray) -> None:
        self._credit.record(labels + 1, batch.gains)

    def propose(self, count: int) -> tuple[FloatArray, IntArray]:
        run, forecast, m = self.run, self._forecast, self.run.task.n_objectives
        U, Y = run.recent.successes(run.members)
        picks = U[:0]
        if len(U) < _FEWEST_RESULTS:
            return picks, np.arange(0)
        forecast.fit(U, Y, min(count, _LARGEST_TURN))
        if not run.plan.trusts_results:  # A design is judged by the model, and must not have to beat luck.
            Y = forecast.predict(U)
        known = Pool(
            U, np.ascontiguousarray(Y[:, :m]), run.meter.measure(Y[:, m:]), np.zeros(len(U), np.bool_)
        )
        for first in range(0, count, _LARGEST_TURN):
            given = np.concatenate((run.pending(), picks))[-_MOST_PENDING:]
            picks = np.concatenate((picks, self._choose(known, given, min(count - first, _LARGEST_TURN))))
        return picks, np.zeros(len(picks), np.int64)

    def _choose(self, known: Pool, pending: FloatArray, count: int) -> FloatArray:
        run, taken = self.run, pending
        candidates = evolve_at_length(run, self._forecast, known, count)
        for goal, doubt in self._goals(known, candidates):
            if missing := len(pending) + count - len(taken):
                picks = choose_together(run, self._forecast, candidates, taken, goal, doubt, missing)
                taken = np.concatenate((taken, picks))
        if missing := len(pending) + count - len(taken):
            taken = np.concatenate((taken, self._explore(np.concatenate((known.U, taken)), missing)))
        return taken[len(pending) :]

    def _goals(self, known: Pool, candidates: Candidates) -> Iterator[tuple[Goal, float]]:
        """Each fills the places that those before it have left."""
        goals = [self._better_front(known, candidates)] if candidates.ranking.ideal[0] < np.inf else []
        if known.CV.all():
            goals.append(self._less_violation(known))
        doubts = self.run.plan.thought.doubts_at(self.run.progress)
        return ((goal, doubt) for doubt in doubts for goal in goals)

    def _better_front(self, known: Pool, candidates: Candidates) -> Goal:
        run, m, ranking = self.run, self.run.task.n_objectives, candidates.ranking
        front = known.F[known.CV == 0]
        if run.plan.trusts_results:
            front = run.stage(Screening).front_with(known.F, front)
        front = front[is_nondominated(front)]
        if m == 1:  # The pool has closed in on one value, and gives no scale.
            ranking.span = np.maximum(np.quantile(known.F, 0.75, axis=0) - ranking.ideal, ranking.span)
        reference = draw_reference(run, ranking, front)

        def measure(Y: FloatArray) -> FloatArray:
            F, C = ranking.scaled(Y[..., :m]).clip(BEST_OUTCOME), Y[..., m:]
            is_feasible = ((run.meter.low <= C) & (run.meter.high >= C)).all(axis=-1, keepdims=True)
            return np.where(is_feasible, F - reference, 0.0)

        return Goal(ranking.scaled(front) - reference, measure, _LEAST_GAIN)

    def _less_violation(self, known: Pool) -> Goal:
        run, m, least = self.run, self.run.task.n_objectives, known.CV.min()

        def measure(Y: FloatArray) -> FloatArray:
            CV = run.meter.measure(Y[..., m:].reshape(-1, run.task.n_constraints))
            return np.asarray(np.minimum(CV, least) / least - 1).reshape(*Y.shape[:-1], 1)

        return Goal(np.empty((0, 1)), measure, _LEAST_RELIEF)

    def _explore(self, taken: FloatArray, count: int) -> FloatArray:
        """Random designs, as far as may be from all others."""
        run = self.run
        U, is_allowed = run.preview(run.space.sample(_SAMPLES_PER_DESIGN * count, run.rng))
        U = np.concatenate((taken, U[is_allowed]))
        rows = farthest_points(
            np.ascontiguousarray(U.T), np.arange(len(taken)), min(len(taken) + count, len(U))
        )
        return U[np.unique(rows[rows >= len(taken)])]
