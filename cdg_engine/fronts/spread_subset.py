"""Choosing a few points that stand in well for a whole front."""

import numpy as np

from cdg_engine.fronts.thinning import (
    best_rows,
    farthest_points,
    measure_squares,
    scale_robustly,
    thin_evenly,
)
from cdg_engine.kernels.arrays import FloatArray, IntArray
from cdg_engine.kernels.compilation import kernel

_MOST_CANDIDATES = 10_000
_LARGEST_REFINED = 1000
_ROUNDS = 6
_CONVERGENCE_WEIGHT = 0.6


def spread_subset(F: FloatArray, size: int) -> IntArray:
    """The ascending row numbers of at most `size` well-spread points, each objective's best among them.

    Farthest points seed a few rounds of k-means, which lowers the mean distance from the front to the
    subset. Each cluster then gives the point near its centre that is best converged.
    """
    if size > _LARGEST_REFINED or len(F) <= size:
        return thin_evenly(F, size)
    candidates = thin_evenly(F, _MOST_CANDIDATES)
    Z, corners = scale_robustly(F[candidates]), best_rows(F[candidates])[:size]
    seeds = farthest_points(Z, corners, size)
    centres = np.ascontiguousarray(Z[:, seeds])
    for _ in range(_ROUNDS):
        clusters = nearest_centres(Z, centres, False)
        clusters[seeds] = np.arange(size)  # No cluster is ever empty.
        centres = np.array([np.bincount(clusters, row) for row in Z]) / np.bincount(clusters)
    offsets = Z - centres[:, clusters]
    costs = np.sqrt((offsets**2).sum(axis=0)) + _CONVERGENCE_WEIGHT / (len(Z) - 1) * offsets.sum(axis=0)
    costs[corners] = -np.inf
    order = np.lexsort((costs, clusters))
    return np.sort(candidates[order[np.searchsorted(clusters[order], np.arange(size))]])


@kernel
def nearest_centres(Z: FloatArray, centres: FloatArray, skips_itself: bool) -> IntArray:
    """For each column of `Z`, the nearest column of `centres`. With `skips_itself`, the two are one array."""
    count = Z.shape[1]
    nearest, least, squares = np.empty(count, np.int64), np.empty(count), np.empty(count)
    for centre in range(centres.shape[1]):
        measure_squares(Z, centres, centre, squares)
        if skips_itself:
            squares[centre] = np.inf
        for i in range(count):
            if centre == 0 or squares[i] < least[i]:
                nearest[i], least[i] = centre, squares[i]
    return nearest
