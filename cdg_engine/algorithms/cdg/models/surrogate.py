"""A model of the whole simulator: its objectives, its constraints, and where it fails."""

from typing import ClassVar

import numpy as np

from cdg_engine.algorithms.base import Task
from cdg_engine.algorithms.cdg.models.additive import AdditiveModel
from cdg_engine.algorithms.cdg.models.gaussian_process import GaussianProcess
from cdg_engine.designs.constraints import ViolationMeter
from cdg_engine.designs.space import SearchSpace
from cdg_engine.kernels.arrays import BoolArray, FloatArray
from cdg_engine.state.stateful import SavedKeys, Stateful

_MOST_CATEGORIES = 16
_MOST_FEATURES, _MOST_SWITCHES = 200, 50
_MOST_SEPARATE = 4
_MOST_SEPARATE_CONSTRAINTS = 6


class Surrogate(Stateful):
    """Each output has a model of its own. Where there are many objectives or constraints, they share one."""

    saved: ClassVar[SavedKeys] = {"models": "_models"}

    def __init__(self, task: Task) -> None:
        self._space, self._m, self._meter = task.space, task.n_objectives, task.meter or ViolationMeter(())
        m, c = task.n_objectives, task.n_constraints
        cuts = list(range(1, m + 1)) if m <= _MOST_SEPARATE else [m]
        cuts += list(range(m + 1, m + c)) if c <= _MOST_SEPARATE_CONSTRAINTS else []
        self._groups = [group for group in np.split(np.arange(m + c), cuts) if len(group)]
        n_features = len(to_features(np.empty((0, task.space.n_dimensions)), task.space))
        is_additive = n_features > _MOST_FEATURES or np.count_nonzero(task.space.levels == 2) > _MOST_SWITCHES
        # A bowl would fit most of a rippled constraint, and its ripples would then pass for noise.
        self._models: list[AdditiveModel | GaussianProcess] = [
            AdditiveModel(n_features, width)
            if is_additive
            else GaussianProcess(n_features, has_bowls=first < m)
            for first, width in (*((group[0], len(group)) for group in self._groups), (m, 1))
        ]

    def fit(self, U: FloatArray, Y: FloatArray, failed: BoolArray, steps: int) -> None:
        """`steps` says how far the models' settings may move."""
        known = to_features(U[~failed], self._space)
        self._fits = [
            model.fit(known, Y[~failed][:, group], steps)
            for model, group in zip(self._models, self._groups, strict=False)
        ]
        failures = failed[:, None].astype(np.float64)
        self._failure = (
            self._models[-1].fit(to_features(U, self._space), failures, steps) if failed.any() else None
        )

    def predict(self, U: FloatArray, deviations: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Objectives as [sample, design, objective], and violations as [sample, design]."""
        features, m = to_features(U, self._space), self._m
        parts = [
            fit.predict(features, deviations[:, g]) for fit, g in zip(self._fits, self._groups, strict=True)
        ]
        Y = np.concatenate([np.broadcast_to(p, (len(deviations), *p.shape[1:])) for p in parts], axis=2)
        CV = self._meter.measure(Y[..., m:].reshape(len(Y) * len(U), Y.shape[2] - m)).reshape(len(Y), -1)
        if self._failure:
            CV[:, self._failure.predict(features, np.zeros((1, 1)))[0, :, 0] > 0.5] = np.inf
        return np.ascontiguousarray(Y[..., :m]), CV


def to_features(U: FloatArray, space: SearchSpace) -> FloatArray:
    """A row per feature and a column per design. A choice has no order, so each option is a feature."""
    rows = [U.T[~space.is_choice]]
    for j in np.flatnonzero(space.is_choice):
        options = np.arange(min(space.levels[j], _MOST_CATEGORIES))[:, None]
        rows.append(0.5 * (np.floor(U[:, j] * space.levels[j]) % _MOST_CATEGORIES == options))
    return np.ascontiguousarray(np.concatenate(rows))
