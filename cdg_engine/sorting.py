"""Stable sorts for kernels. numba's own take seconds to compile, and are slower on these sizes."""

import numpy as np

from cdg_engine.arrays import FloatArray, IntArray
from cdg_engine.compilation import kernel

_SHORT_RUN = 12


@kernel
def row_range(count: int) -> IntArray:
    rows = np.empty(count, np.int64)
    for i in range(count):
        rows[i] = i
    return rows


@kernel
def count_sort(rows: IntArray, keys: IntArray) -> IntArray:
    """`rows` in the order of `keys[row]`, which are small and not negative. O(rows + largest key)."""
    largest = 0
    for row in rows:
        largest = max(largest, keys[row])
    starts = np.empty(largest + 2, np.int64)
    for key in range(len(starts)):
        starts[key] = 0
    for row in rows:
        starts[keys[row] + 1] += 1
    for key in range(largest):
        starts[key + 1] += starts[key]
    ordered = np.empty(len(rows), np.int64)
    for row in rows:
        ordered[starts[keys[row]]] = row
        starts[keys[row]] += 1
    return ordered


@kernel
def sort_run(rows: IntArray, start: int, stop: int, values: FloatArray) -> None:
    """Order `rows[start:stop]` by `values[row]`, then by row, in place. Shell's sort: quick on short runs."""
    gap = 1
    while gap * _SHORT_RUN < stop - start:
        gap = 3 * gap + 1
    while gap:
        for i in range(start + gap, stop):
            row, place = rows[i], i
            while place - gap >= start:
                other = rows[place - gap]
                if values[other] < values[row] or (values[other] == values[row] and other < row):
                    break
                rows[place] = other
                place -= gap
            rows[place] = row
        gap //= 3
