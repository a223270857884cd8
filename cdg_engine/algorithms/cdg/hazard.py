"""Where the simulator fails. No stage spends evaluations there."""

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
_FITTING_GROWTH, _TUNING_GROWTH = 1.03, 1.15  # Of the evaluations.
_RISK = 0.2  # The chance of failure, beyond the one that all designs have, that rules one out.


class Hazard(Stateful):
    """A model of failure, which costs nothing until there is one. Penalty values count as failures."""

    saved: ClassVar[SavedKeys] = {
        "failures": "_failures",
        "fitted_at": "_fitted_at",
        "tuned_at": "_tuned_at",
        "most_risk": "_most_risk",
        "classifier": "_classifier",
    }

    def __init__(self, space: SearchSpace) -> None:
        self._space, self._failures = space, np.empty((0, space.n_dimensions))
        self._classifier, self._most_risk = Classifier(count_features(space)), 1.0
        self._fitted_at = self._tuned_at = -1

    @property
    def is_known(self) -> bool:
        return len(self._failures) > 0

    def save(self) -> State:
        return super().save() if self.is_known else {}

    def add(self, U: FloatArray) -> None:
        """It keeps them long: failures that are avoided would soon drop out of the latest results."""
        failures = np.concatenate((self._failures, U))
        self._failures = failures[telling_rows(failures, _FAILURES)]

    def learn(self, recent: RecentResults, members: Members, spent: int) -> None:
        """Before a generation is proposed."""
        if not (self.is_known and spent > _FITTING_GROWTH * self._fitted_at):
            return
        U, _ = recent.successes(members)
        successes = U[telling_rows(U, _SUCCESSES)]
        if not len(successes):
            return
        features = to_features(np.concatenate((successes, self._failures)), self._space)
        has_failed, tunes = (
            np.arange(features.shape[1]) >= len(successes),
            spent > _TUNING_GROWTH * self._tuned_at,
        )
        self._classifier.fit(features, has_failed, tunes=tunes)
        self._fitted_at, self._tuned_at = spent, spent if tunes else self._tuned_at
        # Failures that strike anywhere, as a lost licence does, say nothing about a design.
        usual = float(np.median(self._classifier.chances(features)[~has_failed]))
        self._most_risk = usual + _RISK * (1 - usual)

    def spares(self, U: FloatArray) -> BoolArray:
        if self._most_risk >= 1:
            return np.ones(len(U), np.bool_)
        return np.asarray(~(self._classifier.chances(to_features(U, self._space)) > self._most_risk))
