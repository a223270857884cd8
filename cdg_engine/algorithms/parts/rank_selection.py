"""Rank-based selection (the paper's Algorithm 5). Only occupied subproblems are ever visited."""

import numpy as np

from cdg_engine.kernels.arrays import HASH_FACTOR, FloatArray, IntArray
from cdg_engine.kernels.compilation import kernel
from cdg_engine.kernels.random_numbers import Stream, below
from cdg_engine.kernels.sorting import count_sort, sort_columns


@kernel
def rank_in_subproblems(cells: IntArray, values: FloatArray, trailing_counts: bool) -> IntArray:
    """Each row's rank, from 1, in its subproblem of each objective l (Eq. 9), as an array [l, row].

    A subproblem holds the rows whose cells agree in all but coordinate l, ordered by `values[l]`. With
    `trailing_counts`, a row's rank is also more than the number of cells by which it trails the winner.
    """
    count, m = cells.shape
    ranks, keys, sizes = np.empty((m, count), np.int64), np.empty(count, np.int64), np.empty(count, np.int64)
    bits = 2
    while 1 << bits < 2 * count:
        bits += 1
    winners = np.empty(1 << bits, np.int64)  # A hash table from a subproblem to its first row.
    for objective in range(m):
        for slot in range(len(winners)):
            winners[slot] = -1
        for i in range(count):
            keys[i] = sizes[i] = 0
        for j in range(m):
            for i in range(count * (j != objective)):
                keys[i] = (keys[i] + cells[i, j]) * HASH_FACTOR
        for row in sort_columns(values[objective : objective + 1]):
            key = keys[row]
            slot = (key >> (64 - bits)) & (len(winners) - 1)
            while (winners[slot] >= 0) & (keys[winners[slot]] != key):
                slot = (slot + 1) & (len(winners) - 1)
            winner = winners[slot] = row if winners[slot] < 0 else winners[slot]
            trail = (cells[row, objective] - cells[winner, objective]) * trailing_counts
            ranks[objective, row] = 1 + max(sizes[winner], trail)
            sizes[winner] += 1
    return ranks


@kernel
def order_by_ranks(ranks: IntArray, rows: IntArray) -> IntArray:
    """`rows` in the lexicographic order of their sorted rank vectors; ties keep their order.

    Sorts each column of `ranks` in place, which turns the paper's R(x) into R′(x).
    """
    m, count = ranks.shape
    for last in range(m - 1, 0, -1):
        for j in range(last):
            for i in range(count):
                a, b = ranks[j, i], ranks[j + 1, i]
                ranks[j, i], ranks[j + 1, i] = min(a, b), max(a, b)
    for j in range(m - 1, -1, -1):
        rows = count_sort(rows, ranks[j])
    return rows


@kernel
def shuffled_rows(count: int, stream: Stream) -> IntArray:
    """The numbers from 0 to `count` - 1 in random order."""
    rows = np.empty(count, np.int64)
    for i in range(count):
        other = below(stream, i + 1)
        rows[i] = rows[other]
        rows[other] = i
    return rows
