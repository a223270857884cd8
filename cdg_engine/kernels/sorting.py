"""Stable sorts for kernels. numba's own take seconds to compile, and are slower on these sizes."""

import numpy as np

from cdg_engine.kernels.arrays import FloatArray, IntArray
from cdg_engine.kernels.compilation import kernel

_SHORT_RUN = 12
Index = int | np.int64  # Callers wrap constants in np.int64, or numba compiles a copy for each constant.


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
def sort_columns(Z: FloatArray) -> IntArray:
    """The column numbers of `Z` in lexicographic order: buckets by the first row, then a sort within each."""
    count = Z.shape[1]
    low, high = np.inf, -np.inf
    for i in range(count):
        low, high = min(low, Z[0, i]), max(high, Z[0, i])
    per_unit = 2 * count / (high - low) if 1e-300 < high - low < np.inf else 0.0
    buckets = np.empty(count, np.int64)
    for i in range(count):
        buckets[i] = int((Z[0, i] - low) * per_unit) if per_unit else 0
    order, start = count_sort(row_range(count), buckets), 0
    for stop in range(1, count + 1):
        if stop == count or buckets[order[stop]] != buckets[order[start]]:
            if stop - start > 1:
                sort_run(order, start, stop, Z, np.int64(0), len(Z))
            start = stop
    return order


@kernel
def sort_run(rows: IntArray, start: Index, stop: Index, Z: FloatArray, first: Index, end: Index) -> None:
    """Order `rows[start:stop]` by `Z[first:end, row]`, then by row, in place, with Shell's sort."""
    gap = 1
    while gap * _SHORT_RUN < stop - start:
        gap = 3 * gap + 1
    while gap:
        for i in range(start + gap, stop):
            row, place = rows[i], i
            while place - gap >= start:
                other, j = rows[place - gap], first
                while j + 1 < end and Z[j, other] == Z[j, row]:
                    j += 1
                if Z[j, other] < Z[j, row] or (Z[j, other] == Z[j, row] and other < row):
                    break
                rows[place] = other
                place -= gap
            rows[place] = row
        gap //= 3
