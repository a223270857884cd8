"""Deb's crowding distance."""

import numpy as np

from cdg_engine.kernels.arrays import FloatArray, IntArray
from cdg_engine.kernels.compilation import kernel
from cdg_engine.kernels.sorting import count_sort


def crowding_distances(F: FloatArray, fronts: IntArray) -> FloatArray:
    """Each row's distance between its neighbours in its own front; infinite at a front's ends.

    `fronts` numbers each row's front, from 0.
    """
    return _sum_gaps(F, fronts, np.argsort(np.ascontiguousarray(F.T), axis=1, kind="stable"))


@kernel
def _sum_gaps(F: FloatArray, fronts: IntArray, by_objective: IntArray) -> FloatArray:
    distances = np.zeros(len(F))
    for j in range(F.shape[1]):
        rows = count_sort(by_objective[j], fronts)
        first = 0
        for last in range(len(rows)):
            if last + 1 < len(rows) and fronts[rows[last + 1]] == fronts[rows[last]]:
                continue
            span = F[rows[last], j] - F[rows[first], j]
            if span > 0:
                for i in range(first + 1, last):
                    distances[rows[i]] += (F[rows[i + 1], j] - F[rows[i - 1], j]) / span
            distances[rows[first]] = distances[rows[last]] = np.inf
            first = last + 1
    return distances
