"""Pareto dominance, with and without constraints."""

from collections.abc import Callable

import moocore
import numpy as np

from cdg_engine.kernels.arrays import BoolArray, FloatArray, IntArray
from cdg_engine.kernels.compilation import kernel


def is_nondominated(F: FloatArray) -> BoolArray:
    """Which rows no other row dominates. Of equal rows, only the first."""
    if len(F) < 2:
        return np.ones(len(F), np.bool_)
    if F.shape[1] == 1:
        return np.asarray(np.arange(len(F)) == F.argmin())
    return np.asarray(moocore.is_nondominated(F), np.bool_)


@kernel
def compare(F: FloatArray, CV: FloatArray, a: int, b: int) -> int:
    """-1 if row `a` beats row `b`, 1 if `b` beats `a`, else 0: by violation first, then by dominance."""
    if CV[a] != CV[b]:
        return -1 if CV[a] < CV[b] else 1
    a_is_better = b_is_better = False
    for j in range(F.shape[1]):
        a_is_better |= F[a, j] < F[b, j]
        b_is_better |= F[b, j] < F[a, j]
    return int(b_is_better) - int(a_is_better)


def select_feasible_first(CV: FloatArray, size: int, select: Callable[[IntArray], IntArray]) -> IntArray:
    """At most `size` rows: the feasible ones, then the least violating.

    If more than `size` are feasible, `select` gets their row numbers and returns those that survive.
    """
    feasible = np.flatnonzero(CV == 0)
    if len(feasible) > size:
        return select(feasible)
    return np.argsort(CV, kind="stable")[:size]
