"""The nearest point of the unit cube, where a covariance says what is near (Mahalanobis's distance)."""

import numpy as np

from cdg_engine.kernels.arrays import FloatArray
from cdg_engine.kernels.compilation import kernel

_MOST_STEPS = 4  # Per variable. Only rounding makes it take so many.


@kernel
def move_into_cube(u: FloatArray, covariance: FloatArray, start: FloatArray) -> None:
    """In place, by an active-set method: O(n²) for each bound that it meets on its way from `start`.

    The table's last column has, for a free variable, where it is heading. For one that is held at a bound,
    it has the force with which the bound pushes it upward.
    """
    n = len(u)
    table, is_held = np.empty((n, n + 1)), np.empty(n, np.bool_)
    for j in range(n):
        for k in range(n):
            table[j, k] = covariance[j, k]
        table[j, n], u[j], is_held[j] = u[j], min(max(start[j], 0.0), 1.0), False
    for _ in range(_MOST_STEPS * n):
        share, blocked, pull, pulled = 1.0, -1, 0.0, -1
        for j in range(n):
            aim = table[j, n]
            if is_held[j]:
                outward = aim if u[j] else -aim
                if outward > pull:
                    pull, pulled = outward, j
            elif aim < 0 or aim > 1:
                room = (min(max(aim, 0.0), 1.0) - u[j]) / (aim - u[j])
                if room < share:
                    share, blocked = room, j
        for j in range(n):
            if not is_held[j]:
                u[j] = min(max(u[j] + share * (table[j, n] - u[j]), 0.0), 1.0)
        j = blocked if blocked >= 0 else pulled
        if j < 0 or not table[j, j] > 1e-200:
            return
        if not is_held[j]:
            u[j] = 1.0 if table[j, n] > 1 else 0.0
            table[j, n] -= u[j]
        _exchange(table, j)
        table[j, n] += u[j] * is_held[j]
        is_held[j] = not is_held[j]


@kernel
def _exchange(table: FloatArray, j: int) -> None:
    """Solve the equation of row `j` for the unknown of column `j`, and put that into the other rows."""
    pivot, table[j, j] = table[j, j], -1.0
    for k in range(table.shape[1]):
        table[j, k] /= -pivot
    for i in range(len(table)):
        if i != j:
            weight, table[i, j] = table[i, j], 0.0
            for k in range(table.shape[1]):
                table[i, k] += weight * table[j, k]
