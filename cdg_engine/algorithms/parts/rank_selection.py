"""Rank-based selection (the paper's Algorithm 5). Only occupied subproblems are ever visited."""

import numpy as np

from cdg_engine.kernels.arrays import FloatArray, IntArray
from cdg_engine.kernels.compilation import kernel
from cdg_engine.kernels.random_numbers import Stream, below
from cdg_engine.kernels.sorting import count_sort, row_range, sort_run


@kernel
def rank_in_subproblems(cells: IntArray, values: FloatArray, trailing_counts: bool) -> IntArray:
    """Each row's rank, from 1, in its subproblem of each objective l (Eq. 9), as an array [l, row].

    A subproblem holds the rows whose cells agree in all but coordinate l, ordered by `values[l]`. With
    `trailing_counts`, a row's rank is also more than the number of cells by which it trails the winner.
    """
    count, m = cells.shape
    columns = np.empty((m, count), np.int64)
    for j in range(m):
        for i in range(count):
            columns[j, i] = cells[i, j]
    ranks = np.empty((m, count), np.int64)
    for objective in range(m):
        rows = row_range(count)
        for j in range(m):
            if j != objective:
                rows = count_sort(rows, columns[j])
        start, own = 0, columns[objective]
        for stop in range(1, count + 1):
            differences = int(stop == count)
            for j in range(m if stop < count else 0):
                differences += j != objective and cells[rows[stop], j] != cells[rows[start], j]
            if differences:
                if stop - start > 1:
                    sort_run(rows, start, stop, values, objective, objective + 1)
                for place in range(start, stop):
                    trail = own[rows[place]] - own[rows[start]] if trailing_counts else 0
                    ranks[objective, rows[place]] = 1 + max(place - start, trail)
                start = stop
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
