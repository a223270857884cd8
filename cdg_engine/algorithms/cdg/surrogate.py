"""A quick model of the simulator's objectives and constraints."""

from collections.abc import Callable
from typing import ClassVar, NamedTuple

import numpy as np

from cdg_engine.algorithms.cdg.models.additive import AdditiveModel
from cdg_engine.algorithms.cdg.models.base import Model
from cdg_engine.algorithms.cdg.models.features import count_features, to_features
from cdg_engine.algorithms.cdg.models.floors import find_floors
from cdg_engine.algorithms.cdg.models.gaussian_process import GaussianProcess
from cdg_engine.algorithms.cdg.models.selection import telling_rows
from cdg_engine.algorithms.cdg.recent_results import outputs_of
from cdg_engine.algorithms.cdg.run import Run
from cdg_engine.kernels.arrays import FloatArray
from cdg_engine.state.stateful import SavedKeys, Stateful

_MOST_RESULTS = 450
_RESULTS_FOR_ONE_STEP = 150  # Fewer are quicker to fit, and get more steps.


class Known(NamedTuple):
    """The successful designs that the models were fitted to, with their objectives and violations."""

    U: FloatArray
    F: FloatArray
    CV: FloatArray


def planned_model(run: Run, outputs: range, process: Callable[..., Model] = GaussianProcess) -> Model:
    if run.plan.is_additive:
        return AdditiveModel(count_features(run.space), len(outputs))
    # A bowl would fit most of a rippled constraint, and its ripples would then pass for noise.
    has_bowls = outputs.start < run.task.n_objectives
    return process(count_features(run.space), has_bowls=has_bowls, turns=run.plan.turns_features)


class Surrogate(Stateful):
    """A model for each of the plan's groups of outputs."""

    saved: ClassVar[SavedKeys] = {"models": "_models"}

    def __init__(self, run: Run, make_model: Callable[[Run, range], Model] = planned_model) -> None:
        self._run, self._m, self._groups = run, run.task.n_objectives, run.plan.output_groups
        self.n_outputs = self._m + run.task.n_constraints
        self._models = [make_model(run, outputs) for outputs in self._groups]

    def fit(self) -> Known:
        """To the population and the latest results."""
        run = self._run
        U, Y, failed = run.recent.with_members(run.members, run.plan.screened_results)
        if failed.all():
            U, Y, failed = run.members.U, outputs_of(run.members), np.zeros(len(run.members), np.bool_)
        rows = telling_rows(U, _MOST_RESULTS)
        U, Y, failed = U[rows], Y[rows], failed[rows]
        steps = max(round(min((_RESULTS_FOR_ONE_STEP / len(U)) ** 2, run.plan.most_fit_steps)), 1)
        self._floors, models = np.full(self._m, -np.inf), self._models
        U, Y, features = U[~failed], Y[~failed], to_features(U[~failed], run.space)
        groups = map(np.array, self._groups)
        self._fits = [(each.fit(features, Y[:, g], steps), g) for each, g in zip(models, groups, strict=True)]
        F = np.ascontiguousarray(Y[:, : self._m])
        if not run.plan.trusts_results:  # Children are judged by the model, and must not have to beat luck.
            [F], _ = self.predict(U, np.zeros((1, self.n_outputs)))
        if run.rng.random() < run.plan.floored_share:
            self._floors = find_floors(F)
        return Known(U, F, run.tolerance.apply(run.meter.measure(Y[:, self._m :])))

    def predict(self, U: FloatArray, deviations: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Objectives as [sample, design, objective], and violations as [sample, design]; see `Posterior`."""
        run, features, m = self._run, to_features(U, self._run.space), self._m
        parts = [fit.predict(features, deviations[:, group]) for fit, group in self._fits]
        Y = np.concatenate([np.broadcast_to(p, (len(deviations), *p.shape[1:])) for p in parts], axis=2)
        CV = run.meter.measure(Y[..., m:].reshape(len(Y) * len(U), self.n_outputs - m)).reshape(len(Y), -1)
        return np.maximum(Y[..., :m], self._floors), run.tolerance.apply(CV)
