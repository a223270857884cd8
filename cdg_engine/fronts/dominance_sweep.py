"""Finding dominated points in the hot loops. Kernels cannot call moocore, and its sort is slower."""

import numpy as np

from cdg_engine.kernels.arrays import BoolArray, FloatArray
from cdg_engine.kernels.compilation import kernel
from cdg_engine.kernels.sorting import sort_columns


@kernel
def find_dominated(Z: FloatArray) -> BoolArray:
    """Which columns of `Z` are dominated, or repeat an earlier one. `Z` has a row per objective.

    A sweep in lexicographic order: near O(n) for two and three objectives, O(n²) for more.
    """
    m, count = Z.shape
    dominated = np.empty(count, np.bool_)
    front, size = np.empty((m, count)), 0  # What the points so far cover, in all objectives but the first.
    lowest = np.inf
    for point in sort_columns(Z):
        if m == 2:
            dominated[point] = lowest <= Z[1, point]
            lowest = min(lowest, Z[1, point])
        else:
            grown = (
                _add_step(front, size, Z[1, point], Z[2, point]) if m == 3 else _append(front, size, Z, point)
            )
            dominated[point] = grown == 0
            size = grown or size
    return dominated


@kernel
def _add_step(stairs: FloatArray, size: int, y: float, z: float) -> int:
    """Add (y, z) to a staircase that rises in y and falls in z. Returns its size; 0 if it covers (y, z)."""
    place, length = 0, size
    while length > 0:
        half = length >> 1
        goes_right = stairs[0, place + half] <= y
        place += (length - half) * goes_right
        length = half
    if place > 0 and stairs[1, place - 1] <= z:
        return 0
    end = place
    while end < size and stairs[1, end] >= z:
        end += 1
    shift = place + 1 - end
    for k in range(size - end if shift else 0):
        source = size - 1 - k if shift > 0 else end + k
        stairs[0, source + shift], stairs[1, source + shift] = stairs[0, source], stairs[1, source]
    stairs[0, place], stairs[1, place] = y, z
    return size + shift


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
