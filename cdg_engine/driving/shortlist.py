"""The few designs among which the best must be. Means can get worse, so the front alone would not do."""

from dataclasses import dataclass, replace

import moocore
import numpy as np

from cdg_engine.designs.evaluated import Points
from cdg_engine.fronts.dominance import is_nondominated
from cdg_engine.kernels.arrays import BoolArray, FloatArray, IntArray


@dataclass(frozen=True)
class Shortlist:
    """Of equal points, the one with the lower id counts as dominating.

    Attributes:
        keys: Of the listed designs, ascending. Some may be infeasible.
        bound: Every feasible design that is left out is one of these points, or is dominated by one. They
            keep the values that they had then.
        drawn_size: How many were listed at first.
    """

    keys: IntArray
    bound: Points
    drawn_size: int

    @staticmethod
    def of(keys: IntArray, points: Points, spare: int, bound: Points | None = None) -> "Shortlist":
        """The front of these feasible designs, and `spare` more. A `bound` stands for all others."""
        is_listed = _are_in_first_layers(points, spare)
        rest = points.take(~is_listed)
        rest = rest if bound is None else Points.concatenate((rest, bound))
        rest = rest.take(np.argsort(rest.ids, kind="stable"))
        return Shortlist(keys[is_listed], rest.take(is_nondominated(rest.F)), int(is_listed.sum()))

    def including(self, keys: IntArray) -> "Shortlist":
        """For designs that are new, or have new values."""
        return replace(self, keys=np.union1d(self.keys, keys))

    def leaders(self, listed: Points, fewest: int, focus: FloatArray) -> IntArray | None:
        """Rows of the feasible `listed` designs: their front, and whole layers behind it up to `fewest`.

        Only those within the focus, if any is. None if a design that is left out may belong among them.
        """
        pool = Points.concatenate((self.bound, listed))
        rest = np.argsort(pool.ids, kind="stable")
        if (is_inside := (pool.F[rest] <= focus).all(axis=1)).any():
            rest = rest[is_inside]
        rows = rest[:0]
        while len(rest) and len(rows) < fewest:
            leads = is_nondominated(pool.F[rest])
            rows, rest = np.append(rows, rest[leads]), rest[~leads]
        return None if (rows < len(self.bound)).any() else np.sort(rows) - len(self.bound)


def _are_in_first_layers(points: Points, spare: int) -> BoolArray:
    F = points.F
    if len(F) <= spare:
        return np.ones(len(F), np.bool_)
    if F.shape[1] <= 2:  # Layers are thin here, and one sweep finds them all.
        layers = moocore.pareto_rank(F[:, [0, -1]])
        last = min(int(np.count_nonzero(layers == layers.min())) + spare, len(F)) - 1
        return np.asarray(layers <= np.partition(layers, last)[last])
    is_listed = is_nondominated(F)
    wanted = min(int(np.count_nonzero(is_listed)) + spare, len(F))
    while np.count_nonzero(is_listed) < wanted:
        is_listed[~is_listed] = is_nondominated(F[~is_listed])
    return is_listed
