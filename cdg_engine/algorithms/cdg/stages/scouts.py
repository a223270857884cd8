"""Scouts: where variables act on their own, a few designs descend one variable at a time.

Selection among unconverged designs favours wherever progress is easiest, and the rest of the front is lost
before anyone has seen it. Scouts never compete, so they bring good designs to all of the front.
"""

from typing import ClassVar

import numpy as np

from cdg_engine.algorithms.cdg.operators.numbers import any_scale_step
from cdg_engine.algorithms.cdg.run import Batch, Run
from cdg_engine.algorithms.cdg.stages.base import Stage
from cdg_engine.algorithms.cdg.stages.survey import SEPARABLE, Survey
from cdg_engine.kernels.arrays import BoolArray, FloatArray, IntArray
from cdg_engine.kernels.compilation import inlined_kernel, kernel
from cdg_engine.kernels.random_numbers import Stream, below, open_stream, uniform
from cdg_engine.state.stateful import SavedKeys

_SHARE = 0.6
_FIRST_DEPTH, _LAST_DEPTH = 2.5, 7.5  # Ever shorter steps join the long ones; see `any_scale_step`.


class Scouts(Stage):
    """Each scout is an evaluated design, and a plan: that design with all its last successful moves at once.

    A scout tries many moves per generation. Without the plan, all but one of the good ones would be wasted.
    """

    name, number = "scouts", 3
    saved: ClassVar[SavedKeys] = {
        "members": "members",
        "results_left": "_results_left",
        "length": "_length",
        "count": "_count",
        "plans": "_plans",
        "is_plan_untried": "_is_plan_untried",
    }

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        self._survey, self.members, self._count = run.stage(Survey), run.members, run.plan.scouts
        self._length = self._results_left = run.plan.scouting_length
        self._plans, self._is_plan_untried = self.members.U, np.empty(0, np.bool_)

    def claim(self) -> float:
        is_wanted = len(self.members) or self._survey.verdict == SEPARABLE
        return _SHARE if self._results_left and is_wanted else 0.0

    def propose(self, count: int) -> tuple[FloatArray, IntArray]:
        """A label is twice the number of the scout, plus 1 for its plan itself."""
        space, rng = self.run.space, self.run.rng
        if not len(self.members):
            self._set_out()
        depth = _LAST_DEPTH + (_FIRST_DEPTH - _LAST_DEPTH) * self._results_left / self._length
        return _propose(
            self._plans, self._is_plan_untried, count, depth, space.levels, space.is_choice, open_stream(rng)
        )

    def learn(self, batch: Batch, labels: IntArray) -> None:
        """Move each scout to the best of its results that beat it."""
        scouts, results, own = self.members, batch.results, (labels >= 0).nonzero()[0]
        if not len(own):
            return
        self._results_left = max(self._results_left - len(own), 0)
        # They mostly come in one run, which needs no copy.
        part = slice(own[0], own[-1] + 1) if own[-1] - own[0] < len(own) else own
        pairs = (scouts.U, results.U), (scouts.F, results.F), (scouts.CV, batch.CV)
        U, F, CV = [np.concatenate((old, new[part])) for old, new in pairs]
        judged = self.run.focus.narrow(F, CV)
        rows = _advance(U, F, judged, labels[own], self.run.ranking.span, self._plans, self._is_plan_untried)
        moved = (rows >= len(scouts)).nonzero()[0]
        scouts.overwrite(moved, results, own[rows[moved] - len(scouts)])
        scouts.CV[moved] = CV[rows[moved]]

    def note_failures(self, U: FloatArray, labels: IntArray) -> None:
        self._results_left = max(self._results_left - int(np.count_nonzero(labels >= 0)), 0)

    def note_import(self) -> None:
        """Earlier results are a better start than scouts can give."""
        self._results_left = 0

    def _set_out(self) -> None:
        """From random designs, since the population may already have lost parts of the front."""
        run = self.run
        self.members = run.members.take(np.zeros(self._count, np.int64))
        self.members.U[:] = run.space.sample(self._count, run.rng)
        self.members.CV[:] = np.inf  # So that its first result replaces each.
        self._plans, self._is_plan_untried = self.members.U.copy(), np.ones(self._count, np.bool_)


@kernel
def _propose(
    plans: FloatArray,
    is_untried: BoolArray,
    count: int,
    depth: float,
    levels: FloatArray,
    is_choice: BoolArray,
    stream: Stream,
) -> tuple[FloatArray, IntArray]:
    n_scouts, n = plans.shape
    designs, labels = np.empty((count, n)), np.empty(count, np.int64)
    scout = below(stream, n_scouts)
    for i in range(count):
        scout = scout + 1 if scout + 1 < n_scouts else 0
        labels[i] = 2 * scout + is_untried[scout]
        for j in range(n):
            designs[i, j] = plans[scout, j]
        if is_untried[scout]:
            is_untried[scout] = False
            continue
        j, step = below(stream, n), any_scale_step(stream, depth)
        if levels[j] > 0:
            step = np.copysign(max(abs(step), 1 / levels[j]), step)
        value = uniform(stream) if is_choice[j] else designs[i, j] + step
        if not 0 <= value <= 1 and uniform(stream) < 0.5:  # Half bounce back, half try the bound itself.
            value = -value if value < 0 else 2 - value
        designs[i, j] = min(max(value, 0.0), 1.0)
    return designs, labels


@kernel
def _advance(
    U: FloatArray,
    F: FloatArray,
    CV: FloatArray,
    labels: IntArray,
    span: FloatArray,
    plans: FloatArray,
    is_untried: BoolArray,
) -> IntArray:
    """Each scout's new row; the scouts come first in `U`, then the results. Redraws the plans in place."""
    n_scouts, n = plans.shape
    origins, winners = np.empty(n_scouts, np.int64), np.empty(n_scouts, np.int64)
    for scout in range(n_scouts):
        origins[scout] = scout
    for i in range(len(labels)):  # A plan that worked is what this batch's moves are measured from.
        if labels[i] & 1 and _gain(F, CV, span, origins[labels[i] >> 1], n_scouts + i) > 0:
            origins[labels[i] >> 1] = n_scouts + i
    best_gains = np.empty((n_scouts, n + 1))  # Per variable, and in the last column overall.
    for scout in range(n_scouts):
        origin = winners[scout] = origins[scout]
        best_gains[scout, n] = 0.0
        for j in range(n):
            plans[scout, j], best_gains[scout, j] = U[origin, j], 0.0
    for i in range(len(labels)):
        scout, row = labels[i] >> 1, n_scouts + i
        origin = origins[scout]
        gain = _gain(F, CV, span, origin, row)
        if gain > best_gains[scout, n]:
            winners[scout], best_gains[scout, n] = row, gain
        for j in range(n if gain > 0 else 0):
            is_better = (abs(U[row, j] - U[origin, j]) > 1e-12) & (gain > best_gains[scout, j])
            plans[scout, j] = U[row, j] if is_better else plans[scout, j]
            best_gains[scout, j] = gain if is_better else best_gains[scout, j]
    for scout in range(n_scouts):
        winner, n_moved = winners[scout], 0
        for j in range(n):
            n_moved += abs(plans[scout, j] - U[winner, j]) > 1e-12
        is_untried[scout] = n_moved > 0
    return winners


@inlined_kernel
def _gain(F: FloatArray, CV: FloatArray, span: FloatArray, old: int, new: int) -> float:
    """Positive only if row `new` violates less than row `old`, or as little and dominates it."""
    total, is_worse = 0.0, False
    for j in range(F.shape[1]):
        is_worse |= F[new, j] > F[old, j]
        total += (F[old, j] - F[new, j]) / (span[j] or 1.0)
    return float(CV[old] - CV[new]) if CV[new] != CV[old] else 0.0 if is_worse else total
