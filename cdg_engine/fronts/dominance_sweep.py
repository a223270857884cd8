"""Finding dominated points in the hot loops. Kernels cannot call moocore, and its sort is slower."""

import numpy as np

from cdg_engine.kernels.arrays import BoolArray, FloatArray, IntArray
from cdg_engine.kernels.compilation import kernel
from cdg_engine.kernels.sorting import sort_columns

_BITS = 4
_WIDTH = 1 << _BITS


@kernel
def find_dominated(Z: FloatArray) -> BoolArray:
    """Which columns of `Z` are dominated, or repeat an earlier one. `Z` has a row per objective.

    A sweep in lexicographic order: near O(n) for two and three objectives, O(n²) for more.
    """
    m, count = Z.shape
    order, dominated = sort_columns(Z), np.empty(count, np.bool_)
    if m == 2:
        lowest = np.inf
        for point in order:
            dominated[point] = lowest <= Z[1, point]
            lowest = Z[1, point] if Z[1, point] < lowest else lowest
    elif m == 3:
        _sweep_three(Z, order, dominated)
    else:
        front, size = np.empty((m, count)), 0  # The points so far that nothing covers.
        for point in order:
            grown = _append(front, size, Z, point)
            dominated[point], size = grown == 0, grown or size
    return dominated


@kernel
def _sweep_three(Z: FloatArray, order: IntArray, dominated: BoolArray) -> None:
    """A tree holds the lowest third objective so far, up to each place in the order of the second.

    On each level, a node holds that of its earlier siblings, and a leaf its own too.
    """
    count, by_second, place, n_levels = len(order), sort_columns(Z[1:2]), 0, 1
    places = np.empty(count, np.int64)
    for i in range(count):
        places[by_second[i]] = place = place if Z[1, by_second[i]] == Z[1, by_second[place]] else i
    while 1 << (_BITS * n_levels) < count:
        n_levels += 1
    tree = np.empty((n_levels, count + _WIDTH))
    for level in range(n_levels):
        for node in range((count >> (_BITS * level)) + _WIDTH):
            tree[level, node] = np.inf
    for point in order:
        place, z, is_covered = places[point], Z[2, point], False
        for level in range(n_levels):
            is_covered |= tree[level, np.uint64(place >> (_BITS * level))] <= z
        dominated[point] = is_covered
        for level in range(0 if is_covered else n_levels):
            node = place >> (_BITS * level)
            eldest, first = node & -_WIDTH, (node & (_WIDTH - 1)) + (level > 0)
            for sibling in range(_WIDTH):  # All of them, so that this is a few vector instructions.
                at = np.uint64(eldest + sibling)
                tree[level, at] = z if (sibling >= first) & (z < tree[level, at]) else tree[level, at]


@kernel
def _append(front: FloatArray, size: int, Z: FloatArray, point: int) -> int:
    """Append a column of `Z` to `front`. Returns the new size; 0 if a column there covers it."""
    for other in range(size):
        better = 0
        for j in range(1, len(Z)):
            better += Z[j, point] < front[j, other]
        if not better:
            return 0
    for j in range(1, len(Z)):
        front[j, size] = Z[j, point]
    return size + 1
