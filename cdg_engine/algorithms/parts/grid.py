"""The paper's grid (Section III-A): cell coordinates, and mating among grid neighbours."""

import numpy as np

from cdg_engine.kernels.arrays import FloatArray, IntArray
from cdg_engine.kernels.compilation import kernel
from cdg_engine.kernels.random_numbers import Stream, below, uniform

SIGMA = 1e-6  # The paper's σ, as a share of each objective's range.
_BLIND_TRIES = 12


@kernel
def locate(F: FloatArray, ideal: FloatArray, nadir: FloatArray, divisions: int) -> IntArray:
    """Each row's grid coordinates, from 1 to `divisions` (Eq. 5 and 6). Rows outside are clamped."""
    cells = np.empty(F.shape, np.int64)
    for j in range(F.shape[1]):
        span = nadir[j] - ideal[j]
        per_unit = divisions / (span * (1 + 2 * SIGMA)) if span > 1e-300 else 0.0
        for i in range(len(F)):
            position = (F[i, j] - ideal[j] + SIGMA * span) * per_unit
            cells[i, j] = int(np.ceil(min(max(position, 1.0), float(divisions))))
    return cells


@kernel
def pick_mates(
    cells: IntArray, bases: IntArray, reach: int, probability: float, is_hasty: bool, stream: Stream
) -> IntArray:
    """A row (x, a, b) for each base x, with a ≠ b (Eq. 12).

    With `probability`, a and b are uniform among the rows within grid distance `reach` of x, if there are
    more than two such rows, x included. Otherwise they are uniform among all rows. With `is_hasty`, they
    also are where a dozen guesses among many rows nearby give no two neighbours.

    It is one function because a call that passes these arrays would cost as much as the search does.
    """
    buckets, starts, rows, stride = _fill_buckets(cells, reach)
    parents = np.empty((len(bases), 3), np.int64)
    found = np.empty(len(cells) + 2, np.int64)
    for i in range(len(bases)):
        x, count = np.uint64(bases[i]), 0
        if uniform(stream) < probability:  # Put enough random neighbours into `found`, or else all.
            bucket = buckets[x]
            first, second = starts[bucket - stride - 1], starts[bucket - 1]
            third, end_first = starts[bucket + stride - 1], starts[bucket - stride + 2] - first
            end_second = end_first + starts[bucket + 2] - second
            total = end_second + starts[bucket + stride + 2] - third
            first_gap, second_gap = second - first - end_first, third - second - end_second + end_first
            tries = _BLIND_TRIES if total > _BLIND_TRIES else 0
            enough = 2 if is_hasty and tries else 3
            for attempt in range(tries if enough == 2 else tries + total):
                if attempt == tries:  # Guessing failed: list them all.
                    count = 0
                k = below(stream, total) if attempt < tries else attempt - tries
                k += first + (k >= end_first) * first_gap + (k >= end_second) * second_gap
                row = rows[np.uint64(k)]
                other = np.uint64(row)
                distance = max(abs(cells[other, 0] - cells[x, 0]), abs(cells[other, 1] - cells[x, 1]))
                for j in range(2, cells.shape[1]):
                    distance = max(distance, abs(cells[other, j] - cells[x, j]))
                is_repeat = ((count > 0) & (found[0] == row)) | ((count > 1) & (found[1] == row))
                found[np.uint64(count)] = row
                count += (distance <= reach) & (not is_repeat)
                if count == enough and attempt < tries:
                    break
            count *= count >= enough
        size = count or len(cells)
        a = below(stream, size)
        b = a + 1 + below(stream, size - 1)
        b -= size if b >= size else 0
        parents[i, 0] = x
        parents[i, 1] = found[a] if count else a
        parents[i, 2] = found[b] if count else b
    return parents


@kernel
def _fill_buckets(cells: IntArray, reach: int) -> tuple[IntArray, IntArray, IntArray, int]:
    """Sort the rows into squares, at least `reach` wide, of their first two coordinates.

    Returns each row's bucket, each bucket's start among the sorted rows, those rows, and the distance
    between buckets that adjoin along the first coordinate. An empty border surrounds the buckets.
    """
    count, largest = len(cells), 1
    for i in range(count):
        largest = max(largest, max(cells[i, 0], cells[i, 1]))
    # A front of two objectives is a curve, so its first coordinate alone tells neighbours apart.
    is_curve = cells.shape[1] == 2
    width = max(reach, 1 + largest // (count if is_curve else int(2 * np.sqrt(count))))
    stride = largest // width + 3
    buckets, rows = np.empty(count, np.int64), np.empty(count, np.int64)
    starts = np.empty((3 if is_curve else stride) * stride + 2, np.int64)
    for bucket in range(len(starts)):
        starts[bucket] = 0
    for i in range(count):
        buckets[i] = (1 if is_curve else cells[i, 0] // width + 1) * stride + cells[i, 1] // width + 1
        starts[buckets[i] + 2] += 1
    for bucket in range(1, len(starts)):
        starts[bucket] += starts[bucket - 1]
    for i in range(count):
        rows[starts[buckets[i] + 1]] = i
        starts[buckets[i] + 1] += 1
    return buckets, starts, rows, stride
