"""What the simulator is expected to give, by models that are fitted with care."""

from typing import ClassVar

import numpy as np

from cdg_engine.algorithms.cdg.models.covariance import Inputs
from cdg_engine.algorithms.cdg.models.features import count_features, to_features
from cdg_engine.algorithms.cdg.models.floors import find_floors
from cdg_engine.algorithms.cdg.models.selection import telling_rows
from cdg_engine.algorithms.cdg.models.tuned_process import TunedProcess
from cdg_engine.algorithms.cdg.run import Run
from cdg_engine.kernels.arrays import FloatArray
from cdg_engine.kernels.interruption import allow_interruption
from cdg_engine.state.named_arrays import State
from cdg_engine.state.stateful import SavedKeys, Stateful

_TUNING_GROWTH = 0.07  # The share of new results at which the settings are tuned again.
_FRESH_STARTS = 4  # Per doubling of the results, about.


class Forecast(Stateful):
    """A process for each of the plan's groups of outputs: the objectives, then the constraints.

    Attributes:
        worse: Per output, the sign of a change for the worse. It is 0 between two limits.
    """

    saved: ClassVar[SavedKeys] = {"processes": "_processes", "tuned_at": "_tuned_at"}

    def __init__(self, run: Run) -> None:
        self._run, self._m, self._tuned_at = run, run.task.n_objectives, 0
        self.n_outputs = self._m + run.task.n_constraints
        self._groups = [np.array(outputs) for outputs in run.plan.thought.output_groups]
        n_features, thought = count_features(run.space), run.plan.thought
        self.worse = np.append(
            np.ones(self._m), np.isfinite(run.meter.high) * 1.0 - np.isfinite(run.meter.low)
        )
        lean = thought.gloom * self.worse
        self._processes = [
            TunedProcess(n_features, thought.beliefs, thought.offsets, lean[group]) for group in self._groups
        ]

    def save(self) -> State:
        return super().save() if self._tuned_at else {}

    def fit(self, U: FloatArray, Y: FloatArray, count: int) -> None:
        """To these results, the latest last. A wider batch of `count` designs can afford more of them."""
        run, thought = self._run, self._run.plan.thought
        rows = telling_rows(U, thought.fitted_results(count))
        U, Y, pairs = U[rows], Y[rows], list(zip(self._processes, self._groups, strict=True))
        repeats = run.recent.count_reports(U) if run.task.is_noisy else np.ones(len(U))
        self._inputs = Inputs.of(to_features(U, run.space), repeats)
        growth = 1 - self._tuned_at / (run.spent + 1)
        if growth > _TUNING_GROWTH:
            few = telling_rows(U, thought.tuned_results(count))
            inputs = self._inputs.at(to_features(U[few], run.space), repeats[few])
            also_afresh = run.rng.random() < _FRESH_STARTS * growth
            for process, group in pairs:
                allow_interruption()
                process.tune(inputs, Y[few][:, group], thought.tuning_calls, also_afresh=also_afresh)
            self._tuned_at = run.spent + 1
        self._fits = [(process.fit(self._inputs, Y[:, group]), group) for process, group in pairs]
        self._floors = np.full(self.n_outputs, -np.inf)
        if run.rng.random() < run.plan.floored_share:
            self._floors[: self._m] = find_floors(Y[:, : self._m])

    def predict(self, U: FloatArray, deviations: FloatArray | None = None) -> FloatArray:
        """As [design, output], each output so many deviations above what is expected."""
        inputs = self._inputs.at(to_features(U, self._run.space))
        deviations = np.zeros(self.n_outputs) if deviations is None else deviations
        parts = [fit.predict(inputs, deviations[group]) for fit, group in self._fits]
        return np.asarray(np.maximum(np.concatenate(parts).T, self._floors))

    def draw(self, U: FloatArray, n_outcomes: int, doubt: float) -> FloatArray:
        """Joint outcomes, as [design, outcome, output], whose deviations are `doubt` times the model's."""
        inputs, rng = self._inputs.at(to_features(U, self._run.space)), self._run.rng
        parts = [
            fit.draw(inputs, rng.standard_normal((n_outcomes // 2, len(group), len(U))), doubt)
            for fit, group in self._fits
        ]
        return np.asarray(np.maximum(np.concatenate(parts, axis=1).transpose(2, 0, 1), self._floors))
