"""Thinning a front to evenly spaced points."""

import numpy as np

from cdg_engine.designs.penalties import scale_to_unit_box
from cdg_engine.kernels.arrays import HASH_FACTOR, FloatArray, IntArray
from cdg_engine.kernels.compilation import kernel
from cdg_engine.kernels.sorting import sort_columns

_MOST_FARTHEST = 1000  # Beyond this size, farthest points cost too much and cells are even enough.
_CROWDED = 0.125  # Where nine tenths lie in this share of the range, the rest are stragglers.
_SPARE = 1.06
_MOST_TRIALS = 30


def thin_evenly(F: FloatArray, size: int) -> IntArray:
    """The ascending row numbers of at most `size` evenly spaced points, each objective's best among them."""
    if len(F) <= size:
        return np.arange(len(F))
    Z, corners = scale_robustly(F), best_rows(F)[:size]
    if size <= _MOST_FARTHEST:
        return np.sort(farthest_points(Z, corners, size))
    # A front of two objectives is a curve, and their difference measures the way along it.
    rows = _one_per_cell(Z[:1] - Z[1:] if len(Z) == 2 else Z, size, len(Z) - 1)
    rows = rows[(rows != corners[:, None]).all(axis=0)]
    rows = rows[sort_columns(Z[:1].take(rows, 1))]
    wanted = size - len(corners)
    return np.sort(np.concatenate((corners, rows[np.arange(wanted) * len(rows) // wanted])))


def best_rows(F: FloatArray) -> IntArray:
    """The rows that are best in some objective."""
    return np.array(sorted({column.argmin() for column in F.T}))


def scale_robustly(F: FloatArray) -> FloatArray:
    """A row per objective, scaled to about [0, 1]. A few far stragglers are drawn in, not given the scale."""
    Z = np.ascontiguousarray(scale_to_unit_box(F).T)
    place = len(F) * 9 // 10
    for row in Z:
        if np.count_nonzero(row < _CROWDED) > place and (reach := 2 * np.partition(row, place)[place]) > 0:
            row /= reach
            row[row > 1] = 1 + np.log(row[row > 1])
    return Z


def _one_per_cell(Z: FloatArray, size: int, front_dimensions: int) -> IntArray:
    """The winners of a grid that is just fine enough to have `size` occupied cells."""
    rows = np.arange(Z.shape[1])
    too_coarse, too_fine = 0.0, np.inf
    resolution = size ** (1 / front_dimensions) / 2
    for _ in range(_MOST_TRIALS):
        winners = cell_winners(Z, resolution)
        if len(winners) < size:
            too_coarse = resolution
        else:
            too_fine, rows = resolution, winners
        if len(rows) <= size * _SPARE:
            break
        resolution *= (size * _SPARE**0.5 / len(winners)) ** min(2 / front_dimensions, 1)
        if not too_coarse < resolution < too_fine:
            resolution = (too_coarse + too_fine) / 2
        resolution = min(resolution, 1e15)
    return rows


@kernel
def cell_winners(Z: FloatArray, resolution: float) -> IntArray:
    """Of the columns of `Z` in each cell of width 1 / `resolution`, the one with the least sum."""
    m, count = Z.shape
    bits = 2
    while 1 << bits < 3 * count:
        bits += 1
    table = np.empty(1 << bits, np.uint32)  # A hash table from a cell to its first column.
    for i in range(len(table)):
        table[i] = count
    keys, sums, winners = np.empty(count, np.int64), np.empty(count), np.empty(count, np.int64)
    for i in range(count):
        keys[i], sums[i], winners[i] = 0, 0.0, i
    for j in range(m):
        for i in range(count):
            keys[i] = (keys[i] + int(np.floor(Z[j, i] * resolution))) * HASH_FACTOR
            sums[i] += Z[j, i]
    firsts, size = np.empty(count, np.int64), 0
    for i in range(count):  # Whether a cell is new is a matter of chance, so no branch depends on it.
        own, slot = np.uint32(i), np.uint32((keys[i] >> (64 - bits)) & (len(table) - 1))
        while keys[min(table[slot], own)] != keys[i]:
            slot = np.uint32((slot + 1) & (len(table) - 1))
        first = table[slot] = firsts[np.uint64(size)] = min(table[slot], own)
        size += first == own
        winners[first] += (sums[i] < sums[first]) * (i - winners[first])
        sums[first] = min(sums[first], sums[i])
    for k in range(size):
        firsts[k] = winners[firsts[k]]
    return firsts[:size]


@kernel
def farthest_points(Z: FloatArray, seeds: IntArray, size: int) -> IntArray:
    """`seeds`, then repeatedly the column of `Z` that is farthest from those taken."""
    count = Z.shape[1]
    taken, gaps, squares = np.empty(size, np.int64), np.empty(count), np.empty(count)
    for i in range(count):
        gaps[i] = np.inf
    farthest = 0
    for k in range(size):
        taken[k] = point = seeds[k] if k < len(seeds) else farthest
        measure_squares(Z, Z, point, squares)
        squares[point] = widest = -1.0
        for i in range(count):
            gaps[i] = min(gaps[i], squares[i])
            if gaps[i] > widest:
                farthest, widest = i, gaps[i]
    return taken


@kernel
def measure_squares(Z: FloatArray, others: FloatArray, point: int, squares: FloatArray) -> None:
    """Fill `squares` with the squared distance from each column of `Z` to column `point` of `others`."""
    for i in range(len(squares)):
        squares[i] = 0.0
    for j in range(len(Z)):
        centre = others[j, point]
        for i in range(len(squares)):
            squares[i] += (Z[j, i] - centre) ** 2
