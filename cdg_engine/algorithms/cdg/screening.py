"""Small budgets: a few generations run on a surrogate, and only the most promising children are evaluated."""

import copy
from collections.abc import Callable
from typing import ClassVar

import numpy as np

from cdg_engine.algorithms.base import Task
from cdg_engine.algorithms.cdg.constraint_tolerance import Tolerance
from cdg_engine.algorithms.cdg.surrogate import Surrogate, to_features
from cdg_engine.algorithms.cdg.survival import Ranking
from cdg_engine.algorithms.parts.population import LARGEST_OBJECTIVE, Members
from cdg_engine.designs.constraints import ViolationMeter
from cdg_engine.designs.penalties import find_penalties
from cdg_engine.fronts.dominance import is_nondominated
from cdg_engine.fronts.thinning import thin_evenly
from cdg_engine.kernels.arrays import BoolArray, FloatArray, IntArray
from cdg_engine.kernels.compilation import kernel
from cdg_engine.state.stateful import SavedKeys, Stateful

Vary = Callable[[FloatArray, FloatArray, int], FloatArray]
Model = Callable[[FloatArray], tuple[FloatArray, FloatArray]]

_MOST_SEPARATE_MODELS = 4
_FRONT_SIZE = 600
_RECENT, _RECENT_UNDER_NOISE = 120, 300
_GENERATIONS, _SMALLEST_BROOD = 8, 50


class Screen(Stateful):
    """Remembers the latest results, to fit a surrogate, and the front so far, to see what would add to it."""

    saved: ClassVar[SavedKeys] = {"U": "_U", "Y": "_Y", "front": "_front"}

    def __init__(self, task: Task, tolerance: Tolerance) -> None:
        self._tolerance, self._is_noisy = tolerance, task.is_noisy
        self._memory = _RECENT_UNDER_NOISE if task.is_noisy else _RECENT
        self._space, self._m = task.space, task.n_objectives
        self._meter = task.meter or ViolationMeter(())
        self._U = np.empty((0, task.space.n_dimensions))
        self._Y = np.empty((0, task.n_objectives + task.n_constraints))  # NaN for a failure.
        self._front = np.empty((0, task.n_objectives))

    def remember(self, results: Members, CV: FloatArray) -> None:
        self._append(results.U, _outputs(results))
        front = np.concatenate((self._front, results.F[CV == 0]))
        front = front[is_nondominated(front)]
        self._front = front[thin_evenly(front, _FRONT_SIZE * 2 // 3)] if len(front) > _FRONT_SIZE else front

    def remember_failures(self, U: FloatArray) -> None:
        self._append(U, np.full((len(U), self._Y.shape[1]), np.nan))

    def choose(
        self,
        members: Members,
        count: int,
        vary: Vary,
        ranking: Ranking,
        progress: float,
        rng: np.random.Generator,
    ) -> FloatArray:
        """At most `count` children that the surrogate expects to add most to the front."""
        model, span, ranking = self._fit(members), ranking.span, copy.deepcopy(ranking)
        U, F, CV = members.U, members.F, self._tolerance.apply(members.violations())
        front = self._front[~find_penalties(np.concatenate((self._front, F)))[: len(self._front)]]
        if self._is_noisy:  # Children are judged by the model, so they must not have to beat lucky results.
            F = model(U)[0]
            front = F[CV == 0]
        is_child = np.zeros(len(U), np.bool_)
        for _ in range(_GENERATIONS):
            brood = vary(U[: len(members)], F[: len(members)], max(_SMALLEST_BROOD, 2 * count))
            brood, is_allowed = self._space.preview(brood, rng)
            expected, violations = model(brood)
            violations[~is_allowed] = np.inf
            U, F = np.concatenate((U, brood)), np.concatenate((F, expected))
            CV, is_child = np.append(CV, violations), np.append(is_child, np.ones(len(brood), np.bool_))
            kept = ranking.order(F, CV, progress, rng)[: len(members) + 2 * count]
            U, F, CV, is_child = U[kept], F[kept], CV[kept], is_child[kept]
        feasible = np.flatnonzero(is_child & (CV == 0))
        if len(feasible) <= count:
            return U[is_child][:count]
        unit = np.where(span > 0, span, 1.0)
        return U[feasible[most_additive(F[feasible] / unit, front / unit, count)]]

    def results(self, members: Members) -> tuple[FloatArray, FloatArray, BoolArray]:
        """The distinct designs among the members and the latest results, their outputs, and which failed."""
        U, Y = np.concatenate((members.U, self._U)), np.concatenate((_outputs(members), self._Y))
        distinct = list({row.tobytes(): i for i, row in enumerate(U)}.values())
        U, Y = U[distinct], Y[distinct]
        failed = np.isnan(Y[:, 0])
        failed[~failed] = find_penalties(Y[~failed, : self._m])
        return U, Y, failed

    def _append(self, U: FloatArray, Y: FloatArray) -> None:
        self._U = np.concatenate((self._U, U[-self._memory :]))[-self._memory :]
        self._Y = np.concatenate((self._Y, Y[-self._memory :]))[-self._memory :]

    def _fit(self, members: Members) -> Model:
        """A function from designs to their expected objectives and violations."""
        (U, Y, failed), m = self.results(members), self._m
        if failed.all():
            U, Y, failed = members.U, _outputs(members), np.zeros(len(members), np.bool_)
        cuts = list(range(1, m + 1)) if m <= _MOST_SEPARATE_MODELS else [m]
        known = to_features(U[~failed], self._space)
        surrogates = [
            Surrogate(known, part, is_noisy=self._is_noisy)
            for part in np.hsplit(Y[~failed], cuts)
            if part.size
        ]
        failure = (
            Surrogate(to_features(U, self._space), failed[:, None].astype(np.float64))
            if failed.any()
            else None
        )

        def model(designs: FloatArray) -> tuple[FloatArray, FloatArray]:
            features = to_features(designs, self._space)
            expected = np.hstack([surrogate.predict(features) for surrogate in surrogates])
            CV = self._tolerance.apply(self._meter.measure(expected[:, m:]))
            if failure:
                CV[failure.predict(features)[:, 0] > 0.5] = np.inf
            return np.ascontiguousarray(expected[:, :m]), CV

        return model


def _outputs(members: Members) -> FloatArray:
    return np.hstack((members.F, members.points.C.clip(-LARGEST_OBJECTIVE, LARGEST_OBJECTIVE)))


@kernel
def most_additive(F: FloatArray, front: FloatArray, count: int) -> IntArray:
    """`count` rows of `F`, each the one that leads `front` and the earlier picks by the widest margin."""
    leads, picks = np.empty(len(F)), np.empty(count, np.int64)
    for i in range(len(F)):
        leads[i] = np.inf
    for step in range(len(front) + count):
        rivals, rival = front, step
        if step >= len(front):
            rivals, rival = F, 0
            for i in range(len(F)):
                rival = i if leads[i] > leads[rival] else rival
            picks[step - len(front)], leads[rival] = rival, -np.inf
        for i in range(len(F)):
            lead = -np.inf
            for j in range(F.shape[1]):
                lead = max(lead, rivals[rival, j] - F[i, j])
            leads[i] = min(leads[i], lead)
    return picks
