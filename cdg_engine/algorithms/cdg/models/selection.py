"""Which results a model is fitted to, where all would take too long."""

import numpy as np

from cdg_engine.fronts.thinning import farthest_points
from cdg_engine.kernels.arrays import FloatArray, IntArray


def telling_rows(U: FloatArray, count: int) -> IntArray:
    """Half are the latest, which lie where the search is. The others cover what it has seen before."""
    if len(U) <= count:
        return np.arange(len(U))
    latest = np.arange(len(U) - count // 2, len(U))
    return np.unique(farthest_points(np.ascontiguousarray(U.T), latest, count))
