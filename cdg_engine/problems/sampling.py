"""Ways to spread points over a true front. IGD depends on the spacing as well as on the shape."""

from collections.abc import Callable
from itertools import combinations
from math import comb

import numpy as np

from cdg_engine.arrays import FloatArray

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


def simplex_lattice(n_objectives: int, divisions: int) -> FloatArray:
    """Every vector of multiples of 1/divisions that sums to 1 (Das and Dennis)."""
    slots = divisions + n_objectives - 1
    bars = np.array(list(combinations(range(slots), n_objectives - 1)))
    return np.asarray((np.diff(bars, axis=1, prepend=-1, append=slots) - 1) / divisions)


def simplex_points(n_objectives: int, limit: int) -> FloatArray:
    """At most `limit` evenly spread points of the unit simplex; `limit` is at least n_objectives.

    A lattice with fewer divisions than objectives lies wholly on the boundary, so a second one, shrunk
    halfway to the centre, fills the inside (Deb and Jain).
    """
    divisions = _most_divisions(n_objectives, limit)
    outer = simplex_lattice(n_objectives, divisions)
    inner_divisions = _most_divisions(n_objectives, limit - len(outer))
    if divisions >= n_objectives or inner_divisions == 0:
        return outer
    return np.vstack([outer, (simplex_lattice(n_objectives, inner_divisions) + 1 / n_objectives) / 2])


def _most_divisions(n_objectives: int, limit: int) -> int:
    divisions = 0
    while comb(divisions + n_objectives, n_objectives - 1) <= limit:
        divisions += 1
    return divisions
