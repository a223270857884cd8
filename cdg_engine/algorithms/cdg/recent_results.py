"""The latest results, to which the models are fitted."""

from collections import Counter
from typing import ClassVar

import numpy as np

from cdg_engine.algorithms.base import Task
from cdg_engine.algorithms.parts.population import LARGEST_OBJECTIVE, Members
from cdg_engine.designs.penalties import find_penalties
from cdg_engine.kernels.arrays import BoolArray, FloatArray
from cdg_engine.state.stateful import SavedKeys, Stateful


class RecentResults(Stateful):
    saved: ClassVar[SavedKeys] = {"U": "_U", "Y": "_Y"}

    def __init__(self, task: Task, memory: int) -> None:
        self._memory, self._m = memory, task.n_objectives
        self._U = np.empty((0, task.space.n_dimensions))
        self._Y = np.empty((0, task.n_objectives + task.n_constraints))

    @property
    def designs(self) -> FloatArray:
        return self._U

    def add(self, results: Members) -> None:
        memory = self._memory
        self._U = np.concatenate((self._U, results.U[-memory:]))[-memory:]
        self._Y = np.concatenate((self._Y, outputs_of(results)[-memory:]))[-memory:]

    def with_members(self, members: Members, count: int) -> tuple[FloatArray, FloatArray, BoolArray]:
        """The distinct designs of the members and `count` results, their outputs, and which are penalties."""
        U = np.concatenate((members.U, self._U[-count:]))
        Y = np.concatenate((outputs_of(members), self._Y[-count:]))
        distinct = list({row.tobytes(): i for i, row in enumerate(U)}.values())
        U, Y = U[distinct], Y[distinct]
        return U, Y, find_penalties(np.ascontiguousarray(Y[:, : self._m]))

    def successes(self, members: Members) -> tuple[FloatArray, FloatArray]:
        """All designs and their outputs. The members come last, as a model must not leave them out."""
        U, Y, is_penalty = self.with_members(members, self._memory)
        rows = np.roll(np.arange(len(U)), -len(members))
        rows = rows[~is_penalty[rows]]
        return U[rows], Y[rows]

    def count_reports(self, U: FloatArray) -> FloatArray:
        """A design is reported anew with each repeat, so this is about the number of runs behind its mean."""
        counts = Counter(row.tobytes() for row in self._U)
        return np.array([counts[row.tobytes()] or 1 for row in U], np.float64)


def outputs_of(members: Members) -> FloatArray:
    """The objectives, then the constraint values."""
    return np.hstack((members.F, members.points.C.clip(-LARGEST_OBJECTIVE, LARGEST_OBJECTIVE)))
