"""Choosing well-spread points of a front."""

import numpy as np

from cdg_engine.arrays import FloatArray, IntArray
from cdg_engine.compilation import kernel
from cdg_engine.penalties import scale_to_unit_box


def spread_subset(F: FloatArray, size: int) -> IntArray:
    """The ascending row numbers of at most `size` points that stand in well for all of `F`."""
    return thin_evenly(F, size)


def thin_evenly(F: FloatArray, size: int) -> IntArray:
    """The ascending row numbers of at most `size` evenly spaced points, each objective's best among them."""
    if len(F) <= size:
        return np.arange(len(F))
    Z = scale_to_unit_box(F)
    return np.sort(farthest_points(np.ascontiguousarray(Z.T), np.unique(F.argmin(axis=0))[:size], size))


@kernel
def farthest_points(columns: FloatArray, seeds: IntArray, size: int) -> IntArray:
    """`seeds`, then repeatedly the point farthest from those taken. `columns` has a row per objective."""
    count = columns.shape[1]
    taken, gaps, squares = np.empty(size, np.int64), np.empty(count), np.empty(count)
    gaps[:] = np.inf
    farthest = 0
    for k in range(size):
        taken[k] = row = seeds[k] if k < len(seeds) else farthest
        squares[:] = 0.0
        for j in range(len(columns)):
            centre = columns[j, row]
            for i in range(count):
                squares[i] += (columns[j, i] - centre) ** 2
        squares[row] = -1.0
        widest = -1.0
        for i in range(count):
            gaps[i] = min(gaps[i], squares[i])
            if gaps[i] > widest:
                farthest, widest = i, gaps[i]
    return taken
