"""Breeding in which a model stands in for the simulator."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cdg_engine.algorithms.cdg.focus import fewest_in_focus
from cdg_engine.algorithms.cdg.run import Run
from cdg_engine.kernels.arrays import BoolArray, FloatArray, IntArray
from cdg_engine.kernels.interruption import allow_interruption

_NEIGHBORHOODS, _NEIGHBOR_PROBABILITY = 8, 0.7  # So many neighbourhoods fit across the grid.
_PROGRESS = 0.5  # Mutations are always as long as halfway through a run.

Judge = Callable[[FloatArray], tuple[FloatArray, FloatArray]]  # From designs to objectives and violations.


class Pool(NamedTuple):
    U: FloatArray
    F: FloatArray
    CV: FloatArray  # Infinite for a design that breaks a rule, or would fail.
    is_child: BoolArray

    def take(self, rows: IntArray | slice) -> "Pool":
        return Pool._make(column[rows] for column in self)

    def join(self, other: "Pool") -> "Pool":
        return Pool._make(map(np.concatenate, zip(self, other, strict=True)))

    @property
    def children(self) -> FloatArray:
        """Those that may be proposed."""
        return self.U[self.is_child & (self.CV < np.inf)]


class Breeder:
    """For a pool of `size`. The grid of its `ranking` comes to fit the front that the model expects."""

    def __init__(self, run: Run, judge: Judge, size: int, divisions: int) -> None:
        self._run, self._judge, self._size = run, judge, size
        self.ranking = run.new_ranking(divisions, size)
        self.ranking.span = run.ranking.span.copy()
        reach = max(divisions // _NEIGHBORHOODS, 1)
        self._mating = {"neighborhood": reach, "neighbor_probability": _NEIGHBOR_PROBABILITY}

    def best(self, pool: Pool, count: int, progress: float) -> Pool:
        CV = self._run.focus.narrow(pool.F, pool.CV, fewest_in_focus(self._size))
        return pool.take(self.ranking.best(count, pool.F, CV, progress, self._run.rng))

    def breed(self, pool: Pool, count: int) -> Pool:
        """Children of the first `size` rows."""
        run, (U, F, *_) = self._run, pool.take(slice(self._size))
        allow_interruption()
        brood = make_children(run, *run.operators.mate(U, self.ranking.cells(F), count, self._mating))
        brood, is_allowed = run.preview(brood)
        F, CV = self._judge(brood)
        return Pool(brood, F, np.where(is_allowed, CV, np.inf), np.ones(len(brood), np.bool_))


def make_children(run: Run, U: FloatArray, parents: IntArray) -> FloatArray:
    """By all operators alike."""
    shares = np.full(run.operators.count, 1 / run.operators.count)
    return run.operators.make_children(U, U, parents, shares, _PROGRESS)[0]
