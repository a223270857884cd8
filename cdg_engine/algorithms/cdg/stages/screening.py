"""Screening: many designs are tried on a model of the simulator, and only the most promising evaluated."""

from collections.abc import Callable
from typing import ClassVar

import numpy as np

from cdg_engine.algorithms.cdg.acquisition.base import Acquire, FindCandidates, Outlook
from cdg_engine.algorithms.cdg.acquisition.evolution import evolve
from cdg_engine.algorithms.cdg.acquisition.expected_gain import by_expected_gain
from cdg_engine.algorithms.cdg.credit import MEMORY_GENERATIONS, Credit
from cdg_engine.algorithms.cdg.run import Batch, Run
from cdg_engine.algorithms.cdg.stages.base import Stage
from cdg_engine.algorithms.cdg.surrogate import Surrogate
from cdg_engine.designs.penalties import find_penalties
from cdg_engine.fronts.dominance import is_nondominated
from cdg_engine.fronts.thinning import thin_evenly
from cdg_engine.kernels.arrays import FloatArray, IntArray
from cdg_engine.state.stateful import SavedKeys

_FRONT_SIZE, _THINNED_SIZE = 600, 400


class Screening(Stage):
    """Remembers the front so far, to see what would add to it."""

    name, number = "screening", 6
    saved: ClassVar[SavedKeys] = {"front": "_front", "surrogate": "_surrogate", "credit": "_credit"}

    def __init__(
        self,
        run: Run,
        surrogate: Callable[[Run], Surrogate] = Surrogate,
        find_candidates: FindCandidates = evolve,
        acquire: Acquire = by_expected_gain,
    ) -> None:
        super().__init__(run)
        self._surrogate, self._find_candidates, self._acquire = surrogate(run), find_candidates, acquire
        self._front = np.empty((0, run.task.n_objectives))
        self._credit = Credit(2, MEMORY_GENERATIONS * run.population_size)  # Of all others, and its own.

    def claim(self) -> float:
        if not self.run.is_modelled:
            return 0.0
        earned = self._credit.share_of_last(*self.run.plan.screening_shares)
        return min(max(earned, self.run.plan.screened_opening / (self.run.spent + 1)), 1.0)

    def propose(self, count: int) -> tuple[FloatArray, IntArray]:
        run = self.run
        if run.rng.random() * run.spent > run.plan.steady_screening:
            return run.members.U[:0], np.arange(0)
        known = self._surrogate.fit()
        front = known.F[known.CV == 0]
        if run.plan.trusts_results:
            front = self.front_with(known.F, front)
        outlook = Outlook(run, self._surrogate, known, front, is_careful=run.spent < run.plan.careful_until)
        candidates = self._find_candidates(outlook, count)
        picks = self._acquire(outlook, candidates, count)
        picks = np.append(picks, np.setdiff1d(np.arange(candidates.n_favourites), picks))[:count]
        return candidates.U[picks], np.zeros(len(picks), np.int64)

    def front_with(self, ordinary: FloatArray, feasible: FloatArray) -> FloatArray:
        """The front so far, less what the `ordinary` results show to be penalties, and then `feasible`."""
        is_penalty = find_penalties(np.concatenate((self._front, ordinary)))[: len(self._front)]
        return np.concatenate((self._front[~is_penalty], feasible))

    def learn(self, batch: Batch, labels: IntArray) -> None:
        self._credit.record(labels + 1, batch.gains)
        front = np.concatenate((self._front, batch.results.F[batch.CV == 0]))
        front = front[is_nondominated(front)]
        self._front = front[thin_evenly(front, _THINNED_SIZE)] if len(front) > _FRONT_SIZE else front
