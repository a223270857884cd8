"""A few dozen evaluations that show whether variables act on their own, or are coupled.

From one design, some variables are moved singly and in pairs. A pair is independent if its effects add up.
"""

from itertools import combinations
from typing import ClassVar

import numpy as np

from cdg_engine.algorithms.cdg.run import Batch, Run
from cdg_engine.algorithms.cdg.stages.base import Stage
from cdg_engine.kernels.arrays import FloatArray, IntArray
from cdg_engine.state.stateful import SavedKeys

_SHARE = 0.5
_STEPS = 0.2, 0.4  # The shortest and the longest move.
_ADDITIVE, _ROUNDING = 0.01, 1e-9
_LEAST_INDEPENDENT = 0.2  # Of the pairs. Variables that choose the place on the front act on all the others.
_PATIENCE_PER_MOVE, _PATIENCE_GENERATIONS = 4, 20
_TRIES = 3

UNKNOWN, SEPARABLE, COUPLED = range(3)


class Survey(Stage):
    """A label is a place in the list of moves: none, each variable alone, then each pair."""

    name, number = "survey", 2
    is_vetted = False  # It waits for each of its moves.
    saved: ClassVar[SavedKeys] = {
        "verdict": "verdict",
        "ends": "_ends",
        "F": "_F",
        "proposed": "_proposed",
        "heard": "_heard",
        "patience": "_patience",
        "tries_left": "_tries_left",
    }

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        self._n_moved, sizes = run.plan.surveyed_variables, range(1 if run.plan.assumes_separable else 3)
        self._moves = [moved for size in sizes for moved in combinations(range(self._n_moved), size)]
        self.verdict, self._tries_left = UNKNOWN, _TRIES
        self._begin()

    def _begin(self) -> None:
        run, self._proposed, self._heard = self.run, 0, 0
        self._ends = np.empty((0, run.space.n_dimensions))  # The design, then one with each variable moved.
        self._F = np.full((len(self._moves), run.task.n_objectives), np.nan)
        self._patience = _PATIENCE_PER_MOVE * len(self._moves) + _PATIENCE_GENERATIONS * run.population_size

    def claim(self) -> float:
        start = self.run.plan.survey_start
        if self.verdict != UNKNOWN or start is None:
            return 0.0
        return _SHARE if self._proposed or self.run.spent >= start else 0.0

    def propose(self, count: int) -> tuple[FloatArray, IntArray]:
        space, rng = self.run.space, self.run.rng
        if not len(self._ends):
            self._ends = np.tile(rng.random(space.n_dimensions), (1 + self._n_moved, 1))
            columns, rows = rng.permutation(len(space.axes))[: self._n_moved], np.arange(self._n_moved) + 1
            steps = np.where(space.levels[columns] > 0, 0.5, rng.uniform(*_STEPS, self._n_moved))
            self._ends[rows, columns] += np.where(self._ends[0, columns] < 0.5, steps, -steps)
        labels = np.arange(self._proposed, min(self._proposed + count, len(self._moves)))
        self._proposed += len(labels)
        U = np.tile(self._ends[0], (len(labels), 1))
        for design, label in zip(U, labels, strict=True):
            for end in self._ends[1:][list(self._moves[label])]:
                np.copyto(design, end, where=end != self._ends[0])
        return U, labels

    def learn(self, batch: Batch, labels: IntArray) -> None:
        is_usable = (labels >= 0) & (batch.CV < np.inf)
        self._F[labels[is_usable]] = batch.results.F[is_usable]
        self._count(labels)

    def note_failures(self, U: FloatArray, labels: IntArray) -> None:
        self._count(labels)

    def _count(self, labels: IntArray) -> None:
        self._heard += int(np.count_nonzero(labels >= 0))
        self._patience -= len(labels) * (self._proposed == len(self._moves))
        if self._heard < len(self._moves) and self._patience >= 0:
            return
        self._tries_left -= 1
        if np.isnan(self._F[0, 0]) and self._tries_left:  # Nothing can be compared with a failure.
            self._begin()
        else:
            self.verdict = self._judge()

    def _judge(self) -> int:
        if self.run.plan.assumes_separable:
            return SEPARABLE
        effects = self._F[1:] - self._F[0]
        pairs = np.array(self._moves[1 + self._n_moved :], np.int64).reshape(-1, 2)
        first, second, both = effects[pairs[:, 0]], effects[pairs[:, 1]], effects[self._n_moved :]
        allowed = _ADDITIVE * np.minimum(np.abs(first), np.abs(second))
        allowed += _ROUNDING * (np.abs(first) + np.abs(second)) + 1e-14 * np.abs(self._F[0])
        n_independent = (np.abs(both - first - second) <= allowed).all(axis=1).sum()
        n_known = (~np.isnan(first + second + both)[:, 0]).sum()
        return SEPARABLE if n_independent >= max(_LEAST_INDEPENDENT * n_known, 1) else COUPLED
