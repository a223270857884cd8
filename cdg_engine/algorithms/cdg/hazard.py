"""Where the simulator fails. No stage spends evaluations there.

An outage or bad luck can look like such a region, just where the search is. So now and then a failed design
is tried again, ever more rarely while that fails too.
"""

from typing import ClassVar

import numpy as np

from cdg_engine.algorithms.cdg.models.classifier import Classifier
from cdg_engine.algorithms.cdg.models.features import count_features, to_features
from cdg_engine.algorithms.cdg.models.selection import telling_rows
from cdg_engine.algorithms.cdg.recent_results import RecentResults
from cdg_engine.algorithms.parts.population import Members
from cdg_engine.designs.space import SearchSpace
from cdg_engine.kernels.arrays import BoolArray, FloatArray
from cdg_engine.state.named_arrays import State
from cdg_engine.state.stateful import SavedKeys, Stateful

_FAILURES, _SUCCESSES = 80, 120
_FIRST_WAIT, _NUDGE = 8, 1e-6  # Evaluations; a share of each range, since no design is issued twice.
_FITTING_GROWTH, _TUNING_GROWTH = 1.03, 1.15  # Of the evaluations.
_RISK = 0.2  # The chance of failure, beyond the one that all designs have, that rules one out.


class Hazard(Stateful):
    """A model of failure, which costs nothing until there is one. Penalty values count as failures."""

    saved: ClassVar[SavedKeys] = {
        "failures": "_failures",
        "fitted_at": "_fitted_at",
        "tuned_at": "_tuned_at",
        "most_risk": "_most_risk",
        "retried": "_retried",
        "retried_at": "_retried_at",
        "wait": "_wait",
        "classifier": "_classifier",
    }

    def __init__(self, space: SearchSpace) -> None:
        self._space, self._failures = space, np.empty((0, space.n_dimensions))
        self._classifier, self._most_risk = Classifier(count_features(space)), 1.0
        self._fitted_at = self._tuned_at = -1
        self._retried, self._retried_at, self._wait = self._failures, 0, _FIRST_WAIT

    @property
    def is_known(self) -> bool:
        return len(self._failures) > 0

    def save(self) -> State:
        return super().save() if self.is_known or self._retried_at else {}

    def add(self, U: FloatArray) -> None:
        """It keeps them long: failures that are avoided would soon drop out of the latest results."""
        failures = np.concatenate((self._failures, U))
        self._failures = failures[telling_rows(failures, _FAILURES)]

    def retry(self, members: Members, spent: int, rng: np.random.Generator) -> FloatArray:
        """If it is time, a row: the failure nearest to the members, of those that rule designs out."""
        is_continuous = self._space.levels == 0
        if self._most_risk >= 1 or spent < self._retried_at + self._wait or not is_continuous.any():
            return self._failures[:0]
        if not len(U := self._failures[~self.spares(self._failures)]):
            return U
        gaps = ((U - members.U[rng.integers(len(members))]) ** 2).sum(axis=1)
        self._retried, self._retried_at, self._wait = U[[gaps.argmin()]], spent, 2 * self._wait
        return np.asarray(self._retried + np.copysign(_NUDGE, 0.5 - self._retried) * is_continuous)

    def note_successes(self, U: FloatArray) -> None:
        """If the retry is among them, the failures around it were not the designs' fault."""
        if len(self._retried) and (np.abs(U - self._retried).max(axis=1) < 2 * _NUDGE).any():
            gaps = ((self._failures - self._retried) ** 2).sum(axis=1)
            self._failures, self._retried = self._failures[gaps > np.median(gaps)], self._retried[:0]
            self._most_risk, self._fitted_at, self._tuned_at, self._wait = 1.0, -1, -1, _FIRST_WAIT // 2

    def learn(self, recent: RecentResults, members: Members, spent: int) -> None:
        """Before a generation is proposed."""
        if not (self.is_known and spent > _FITTING_GROWTH * self._fitted_at):
            return
        U, _ = recent.successes(members)
        successes = U[telling_rows(U, _SUCCESSES)]
        if not len(successes):
            return
        features = to_features(np.concatenate((successes, self._failures)), self._space)
        has_failed = np.arange(features.shape[1]) >= len(successes)
        tunes = spent > _TUNING_GROWTH * self._tuned_at
        self._classifier.fit(features, has_failed, tunes=tunes)
        self._fitted_at, self._tuned_at = spent, spent if tunes else self._tuned_at
        # Failures that strike anywhere, as a lost licence does, say nothing about a design.
        usual = float(np.median(self._classifier.chances(features)[~has_failed]))
        self._most_risk = usual + _RISK * (1 - usual)

    def safest(self, U: FloatArray, count: int) -> FloatArray:
        return U[np.argsort(self._risks(U), kind="stable")[:count]]

    def spares(self, U: FloatArray) -> BoolArray:
        return np.asarray(~(self._risks(U) > self._most_risk))

    def _risks(self, U: FloatArray) -> FloatArray:
        if self._most_risk >= 1:  # Nothing is ruled out, and there may be no fit yet.
            return np.zeros(len(U))
        return self._classifier.chances(to_features(U, self._space))
