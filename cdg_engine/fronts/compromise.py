"""Choosing one point of a front."""

import numpy as np

from cdg_engine.designs.penalties import find_penalties, scale_to_unit_box
from cdg_engine.kernels.arrays import BoolArray, FloatArray, IntArray

# A front has a knee if it bulges this far toward the ideal point, in the sum of its scaled objectives.
_SMALLEST_BULGE = 0.05
# Scores this close are equal, so that rounding in another unit cannot change the choice.
_TIE = 1e-9


def choose(F: FloatArray, ids: IntArray, allowed: BoolArray, weights: FloatArray | None = None) -> int:
    """The row of the minimised front `F` that is its knee, or the best for `weights`, among the `allowed`.

    Objectives are scaled by their range on the whole front, so their units don't matter, and neither does
    ruling out other points. Weights apply to the largest shortfall (Chebyshev), which unlike a weighted sum
    can reach every point of a concave front. A front without a knee gives the point for equal weights.
    """
    Z, ordinary = scale_to_unit_box(F), ~find_penalties(F)
    if weights is None and ordinary.any() and _has_knee(Z[ordinary]):
        scores = [Z.sum(axis=1), Z.max(axis=1)]
    else:
        weighted = Z if weights is None else Z * (weights / weights.max())
        scores = [weighted.max(axis=1), weighted.sum(axis=1), Z.sum(axis=1)]
    rows = np.flatnonzero(allowed & ordinary if (allowed & ordinary).any() else allowed)
    for score in scores:
        best = score[rows].min()
        rows = rows[score[rows] <= best + _TIE * abs(best)]
    return int(rows[ids[rows].argmin()])


def _has_knee(Z: FloatArray) -> bool:
    """Whether the front bulges beyond its ends, the points nearest to each axis."""
    Z = Z[:, np.ptp(Z, axis=0) > 0]
    if Z.shape[1] < 2:
        return False
    sums = Z.sum(axis=1)
    ends = [np.delete(Z, axis, axis=1).max(axis=1).argmin() for axis in range(Z.shape[1])]
    # Past two objectives, stragglers stretch the ranges, and a point near an end can pass for a bulge.
    tip = sums.min() if Z.shape[1] == 2 else sums[Z.max(axis=1).argmin()]
    return bool(tip < sums[ends].min() - _SMALLEST_BULGE)
