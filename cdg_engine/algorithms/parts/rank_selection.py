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
    table = np.empty(1 << bits, np.uint32)  # A hash table from a subproblem to its first place in `order`.
    coordinates = np.empty(count, np.int64)
    for objective in range(m):
        order = sort_columns(values[objective : objective + 1])
        for i in range(len(table)):
            table[i] = count
        for i in range(count):
            row, key = np.uint64(order[i]), 0
            for j in range(m):
                key = (key + cells[row, j] * (j != objective)) * HASH_FACTOR
            keys[i], sizes[i], coordinates[i] = key, 0, cells[row, objective]
            # Whether a subproblem is new is a matter of chance, so no branch depends on it.
            own, slot = np.uint32(i), np.uint32((key >> (64 - bits)) & (len(table) - 1))
            while keys[min(table[slot], own)] != key:
                slot = np.uint32((slot + 1) & (len(table) - 1))
            winner = table[slot] = min(table[slot], own)
            trail = (coordinates[i] - coordinates[winner]) * trailing_counts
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
