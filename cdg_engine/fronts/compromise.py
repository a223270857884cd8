"""Choosing one point of a front."""

import numpy as np

from cdg_engine.fronts.outliers import find_extremes, find_penalised
from cdg_engine.kernels.arrays import BoolArray, FloatArray, IntArray

# A front has a knee if it bulges this far toward the ideal point, in the sum of its scaled objectives.
_SMALLEST_BULGE = 0.05
# Scores this close are equal, so that rounding in another unit cannot change the choice.
_TIE = 1e-9
# An objective is lopsided if its middle value lies this near to an end of its range, and leans if this near.
_LOPSIDED, _LEANING = 0.15, 0.25
_FEWEST_VALUES = 8
# Ranks are coarse, so a hair in the largest shortfall must not outweigh much in all the others.
_MEAN_BESIDE_RANKS = 0.5
_FAR = 1e100


def choose(F: FloatArray, ids: IntArray, allowed: BoolArray, weights: FloatArray | None = None) -> int:
    """The row of the minimised front `F` that is its knee, or the best for `weights`, among the `allowed`.

    Objectives are scaled on the whole front, so their units don't matter, and neither does ruling out other
    points. Weights apply to the largest shortfall (Chebyshev), which unlike a weighted sum can reach every
    point of a concave front. A front without a knee gives the point for equal weights.
    """
    return _choose(F, ids, allowed, weights)[0]


def find_knee(F: FloatArray, ids: IntArray) -> int | None:
    """The row of the knee, if the front has one."""
    row, is_knee = _choose(F, ids, np.ones(len(F), np.bool_), None) if len(F) else (0, False)
    return row if is_knee else None


def _choose(F: FloatArray, ids: IntArray, allowed: BoolArray, weights: FloatArray | None) -> tuple[int, bool]:
    usual = ~find_extremes(F)
    linear = _scaled(F, usual)
    middles = _middles(linear[usual])
    is_ranked = middles > 1 - _LOPSIDED
    is_knee = _has_knee(_ranked(linear, usual, is_ranked)[usual])
    # Values that crowd at the best end are what a knee looks like. Without one, they are lopsided too.
    is_ranked |= (middles < _LOPSIDED) & (not is_knee)
    Z = _ranked(linear, usual, is_ranked)
    # Being better than every usual point earns no credit, except in a tie.
    if weights is None and is_knee:
        scores = [Z.clip(0).sum(axis=1), Z.max(axis=1)]
    else:
        weighted = Z if weights is None else Z * (weights / weights.max())
        shortfalls = weighted.clip(0)
        largest = shortfalls.max(axis=1) + _MEAN_BESIDE_RANKS * is_ranked.any() * shortfalls.mean(axis=1)
        scores = [largest, weighted.sum(axis=1), Z.sum(axis=1)]
    preferred = allowed & ~find_penalised(F)
    rows = np.flatnonzero(preferred if preferred.any() else allowed)
    for score in scores:
        best = score[rows].min()
        rows = rows[score[rows] <= best + _TIE * abs(best)]
    return int(rows[ids[rows].argmin()]), is_knee


def _scaled(F: FloatArray, usual: BoolArray) -> FloatArray:
    """With the usual rows from 0 to 1."""
    halves = F / 2  # The range may exceed float64.
    low, span = halves[usual].min(axis=0), np.ptp(halves[usual], axis=0)
    with np.errstate(over="ignore"):
        return np.asarray((halves - low) / np.where(span > 0, span, 1.0)).clip(-_FAR, _FAR)


def _middles(Z: FloatArray) -> FloatArray:
    """Each objective's median; one half where that says nothing about the objective's own scale."""
    levels = [np.unique(column) for column in Z.T]
    middles = np.array([np.median(each) if len(each) >= _FEWEST_VALUES else 0.5 for each in levels])
    # If every objective leans to an end, the points are just spread unevenly.
    return np.full_like(middles, 0.5) if (np.minimum(middles, 1 - middles) < _LEANING).all() else middles


def _ranked(Z: FloatArray, usual: BoolArray, is_ranked: BoolArray) -> FloatArray:
    """With some objectives as the share of the usual values that are better.

    Where bandwidth spans three decades, nearly every design is the worst in it on a linear scale, and so
    that objective alone would decide.
    """
    ranked = Z.copy()
    for axis in np.flatnonzero(is_ranked):
        levels, column = np.unique(Z[usual, axis]), Z[:, axis]
        beyond = column - column.clip(0, 1)
        ranked[:, axis] = np.interp(column, levels, np.linspace(0, 1, len(levels))) + beyond
    return ranked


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
