"""Stable sorts for kernels. numba's own take seconds to compile, and are slower on these sizes.

An unsigned index spares the test for a negative one, which matters where little else is done.
"""

import numpy as np

from cdg_engine.kernels.arrays import FloatArray, IntArray
from cdg_engine.kernels.compilation import kernel

_SHORT_RUN = 12
_LONGEST_DIGIT, _ROW_BITS = 11, 32
Index = int | np.int64  # Callers wrap constants in np.int64, or numba compiles a copy for each constant.


@kernel
def count_sort(rows: IntArray, keys: IntArray) -> IntArray:
    """`rows` in the order of `keys[row]`, which are small and not negative. O(rows + largest key)."""
    largest = 0
    for row in rows:
        largest = max(largest, keys[np.uint64(row)])
    starts = np.empty(largest + 2, np.int64)
    for key in range(len(starts)):
        starts[key] = 0
    for row in rows:
        starts[np.uint64(keys[np.uint64(row)] + 1)] += 1
    for key in range(largest):
        starts[key + 1] += starts[key]
    ordered = np.empty(len(rows), np.int64)
    for row in rows:
        at = np.uint64(keys[np.uint64(row)])
        ordered[np.uint64(starts[at])] = row
        starts[at] += 1
    return ordered


@kernel
def sort_columns(Z: FloatArray) -> IntArray:
    """The column numbers of `Z` in lexicographic order.

    A radix sort on two digits of the first row leaves few ties to compare. It has hardly any branch for the
    processor to mispredict, which makes it over twice as quick as one pass of buckets.
    """
    count, bits = Z.shape[1], 4
    while bits < _LONGEST_DIGIT and 2 << bits < count:
        bits += 1
    keys = _sort_by_digit(
        _sort_by_digit(_to_keys(Z[0], 2 * bits), np.int64(_ROW_BITS), bits), _ROW_BITS + bits, bits
    )
    order, stop = np.empty(count, np.int64), 1
    for i in range(count):
        order[i], keys[i] = keys[i] & (1 << _ROW_BITS) - 1, keys[i] >> _ROW_BITS
    while stop < count:
        if keys[stop] == keys[stop - 1]:
            start = stop - 1
            while stop < count and keys[stop] == keys[start]:
                stop += 1
            sort_run(order, start, stop, Z)
        stop += 1
    return order


@kernel
def _to_keys(values: FloatArray, bits: int) -> IntArray:
    """Each value's place in their range, in so many bits; and below those, its index."""
    low, high = np.inf, -np.inf
    for value in values:
        low, high = (value if value < low else low), (value if value > high else high)
    per_unit = ((1 << bits) - 1) / (high - low) if 1e-290 < high - low < np.inf else 0.0
    keys = np.empty(len(values), np.int64)
    for i in range(len(values)):
        place = (values[i] - low) * per_unit
        keys[i] = int(place if place > 0 else 0.0) << _ROW_BITS | i
    return keys


@kernel
def _sort_by_digit(keys: IntArray, shift: Index, bits: int) -> IntArray:
    starts, ordered, mask = np.empty(1 << bits, np.int64), np.empty(len(keys), np.int64), (1 << bits) - 1
    for digit in range(len(starts)):
        starts[digit] = 0
    for key in keys:
        starts[np.uint64(key >> shift & mask)] += 1
    total = 0
    for digit in range(len(starts)):
        starts[digit], total = total, total + starts[digit]
    for key in keys:
        at = np.uint64(key >> shift & mask)
        ordered[np.uint64(starts[at])] = key
        starts[at] += 1
    return ordered


@kernel
def sort_run(rows: IntArray, start: Index, stop: Index, Z: FloatArray) -> None:
    """Order `rows[start:stop]` by `Z[:, row]`, then by row, in place, with Shell's sort."""
    gap = 1
    while gap * _SHORT_RUN < stop - start:
        gap = 3 * gap + 1
    while gap:
        for i in range(start + gap, stop):
            row, place = rows[i], i
            while place - gap >= start:
                other, j = rows[place - gap], 0
                while j + 1 < len(Z) and Z[j, other] == Z[j, row]:
                    j += 1
                if Z[j, other] < Z[j, row] or (Z[j, other] == Z[j, row] and other < row):
                    break
                rows[place] = other
                place -= gap
            rows[place] = row
        gap //= 3
