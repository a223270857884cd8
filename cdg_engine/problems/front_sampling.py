"""Ways to spread points over a true front. IGD depends on the spacing as well as on the shape."""

from collections.abc import Callable

import numpy as np

from cdg_engine.kernels.arrays import FloatArray

CURVE_POINTS = 1000
_DENSE_POINTS = 100_001


def even_in_f1(second: Callable[[FloatArray], FloatArray], start: float = 0.0) -> FloatArray:
    """A connected two-objective front, at even steps of f1 from `start` to 1."""
    first = np.linspace(start, 1.0, CURVE_POINTS)
    return np.column_stack([first, second(first)])


def even_in_length(curve: Callable[[FloatArray], FloatArray], count: int = CURVE_POINTS) -> FloatArray:
    """The nondominated part of curve(t), t in [0, 1], at even steps of arc length. f1 must rise with t."""
    t = np.linspace(0.0, 1.0, _DENSE_POINTS)
    dense = curve(t)
    best_so_far = np.minimum.accumulate(dense[:, 1])
    kept = np.flatnonzero(np.concatenate([[True], dense[1:, 1] < best_so_far[:-1]]))
    steps = np.linalg.norm(np.diff(dense[kept], axis=0), axis=1)
    steps[np.diff(kept) > 1] = 0.0  # the jump over a dominated stretch has no length
    length = np.concatenate([[0.0], np.cumsum(steps)])
    return curve(np.interp(np.linspace(0.0, length[-1], count), length, t[kept]))
