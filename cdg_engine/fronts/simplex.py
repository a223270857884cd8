"""Evenly spread points on the unit simplex, which serve as directions in objective space."""

from itertools import combinations
from math import comb

import numpy as np

from cdg_engine.kernels.arrays import FloatArray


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
