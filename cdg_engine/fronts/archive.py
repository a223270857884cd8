"""The feasible nondominated points of everything evaluated, in bounded memory."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cdg_engine.designs.constraints import Constraint, ViolationMeter
from cdg_engine.designs.evaluated import Points
from cdg_engine.fronts.dominance import is_nondominated
from cdg_engine.fronts.dominance_sweep import find_dominated
from cdg_engine.fronts.thinning import thin_evenly
from cdg_engine.kernels.arrays import BoolArray, FloatArray, IntArray
from cdg_engine.kernels.compilation import kernel
from cdg_engine.kernels.sorting import sort_columns
from cdg_engine.state.named_arrays import State, nest, unnest
from cdg_engine.state.upgrades import ARCHIVE

_NEAREST_KEPT = 10
_SHORTEST_INTERVAL = 2048
# With more newcomers, moocore is quicker, though it looks at the old points again.
_MOST_COMPARED_WITH_ALL = 128


class Best(NamedTuple):
    """`least_violating` has the points nearest to feasibility, nearest first; none once any is feasible."""

    front: Points
    thinned: bool
    least_violating: Points


class Archive:
    """Exact until more than `capacity` points are nondominated; thinned evenly from then on.

    New points wait in a list and are merged in batches. Merging loses nothing, so a read may do it at any
    time. Thinning does lose points, so it happens only after fixed numbers of additions.

    With `n_variables=0` it drops the designs, for an owner who can find them by their ids.
    """

    def __init__(
        self, *, n_variables: int, n_objectives: int, constraints: Sequence[Constraint], capacity: int
    ) -> None:
        self.capacity = capacity
        self.meter = ViolationMeter(constraints)
        self._none = Points.empty(n_variables, n_objectives, len(constraints))
        self._kept = self._nearest = self._none
        self._waiting: list[Points] = []
        self._added_since_thinning = 0
        self._thinned = False

    def add(self, points: Points) -> None:
        """Take in successful results, feasible or not."""
        self.adopt(points.copy())

    def adopt(self, points: Points) -> None:
        """Like `add`, for points that nobody will change afterwards."""
        points = self.as_kept(points)
        if points.C.size:
            points = self._set_infeasible_aside(points)
        if not len(points):
            return
        self._nearest = self._none
        self._waiting.append(points)
        self._added_since_thinning += len(points)
        if self._added_since_thinning >= max(self.capacity, _SHORTEST_INTERVAL):
            self._merge(thins=True)
            self._added_since_thinning = 0

    def front(self) -> tuple[Points, bool]:
        """At most `capacity` points, sorted by their objectives, and whether any were thinned away."""
        rows = self._front_rows()
        return self._kept.take(rows), self._thinned or len(rows) < len(self._kept)

    def objectives(self) -> FloatArray:
        """Those of the `front`, without copying its designs."""
        rows = self._front_rows()
        return self._kept.F.take(rows, 0)

    def best(self) -> Best:
        return Best(*self.front(), self._nearest.copy())

    def save(self) -> State:
        self._merge()
        counters = np.array([self._added_since_thinning, self._thinned], np.int64)
        points = nest("kept", self._kept.save()) | nest("nearest", self._nearest.save())
        return ARCHIVE.stamp(points | {"counters": counters, "units": self.meter.units.copy()})

    def restore(self, state: State) -> None:
        state = ARCHIVE.upgrade(state)
        self._kept = self.as_kept(Points.load(unnest("kept", state)))
        self._nearest = self.as_kept(Points.load(unnest("nearest", state)))
        self._waiting = []
        self._added_since_thinning, self._thinned = int(state["counters"][0]), bool(state["counters"][1])
        self.meter.units = np.array(state["units"], np.float64)

    def as_kept(self, points: Points) -> Points:
        """Without their designs, if it keeps none."""
        return points if self._none.X.shape[1] else replace(points, X=np.empty((len(points), 0)))

    def _front_rows(self) -> IntArray:
        self._merge()
        rows = thin_evenly(self._kept.F, self.capacity)
        return np.asarray(rows[sort_columns(np.ascontiguousarray(self._kept.F.take(rows, 0).T))])

    def _set_infeasible_aside(self, points: Points) -> Points:
        self.meter.calibrate(points.C)
        feasible = self.meter.measure(points.C) == 0
        if not (feasible.any() or len(self._kept) or self._waiting):
            pool = Points.concatenate((self._nearest, points))
            self._nearest = pool.take(np.lexsort((pool.ids, self.meter.measure(pool.C)))[:_NEAREST_KEPT])
        return points.take(feasible)

    def _merge(self, *, thins: bool = False) -> None:
        """Leave `_kept` nondominated and in id order, which makes the lowest id of equal points survive."""
        if not self._waiting:
            return
        parts = [self._kept, *self._waiting]
        ids = np.concatenate([part.ids for part in parts])
        is_new = np.arange(len(ids)) >= len(self._kept)
        if (ids[1:] < ids[:-1]).any():
            order = np.argsort(ids, kind="stable")
            parts, is_new = [Points.concatenate(parts).take(order)], is_new[order]
        F = np.concatenate([part.F for part in parts])
        if F.shape[1] == 1 or (F.shape[1] > 3 and is_new.sum() > _MOST_COMPARED_WITH_ALL):
            survives = is_nondominated(F)
        elif F.shape[1] <= 3:
            survives = ~find_dominated(np.ascontiguousarray(F.T))
        else:
            survives = _survive_newcomers(F, is_new)
        if thins and len(rows := survives.nonzero()[0]) > self.capacity:
            survives[rows] = False
            survives[rows[thin_evenly(F.take(rows, 0), self.capacity)]] = self._thinned = True
        self._kept, self._waiting = Points.gather(parts, survives), []


@kernel
def _survive_newcomers(F: FloatArray, is_new: BoolArray) -> BoolArray:
    """Which rows are nondominated, given that no old row dominates another. O(new × all)."""
    survives = np.empty(len(F), np.bool_)
    survives[:] = True
    for a in range(len(F)):
        if not (is_new[a] and survives[a]):
            continue
        for b in range(len(F)):
            if b == a or not survives[b]:
                continue
            a_is_better = b_is_better = False
            for j in range(F.shape[1]):
                a_is_better |= F[a, j] < F[b, j]
                b_is_better |= F[b, j] < F[a, j]
            if not a_is_better and (b_is_better or b < a):
                survives[a] = False
                break
            if not b_is_better:
                survives[b] = False
    return survives
