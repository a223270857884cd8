"""Past three objectives, nearly every design is alone in its cell. Cones from the ideal point do better."""

from functools import cache

import numpy as np

from cdg_engine.kernels.arrays import BoolArray, FloatArray
from cdg_engine.kernels.compilation import kernel

_MOST_CONES = 600
_OFF_AXIS_WEIGHT = 2.0


def find_cone_winners(Z: FloatArray, population: int) -> BoolArray:
    """Which columns of `Z` are best in their cone: near the origin, and near its axis."""
    return _winners(Z, _axes(len(Z), population))


@cache
def _axes(n_objectives: int, population: int) -> FloatArray:
    """Unit vectors as columns: the objectives' own, then ones spread evenly over all trade-offs."""
    count = min(population, _MOST_CONES)
    shares = np.random.default_rng(0).standard_exponential((max(count, n_objectives), n_objectives))
    shares[:n_objectives] = np.eye(n_objectives)
    return np.ascontiguousarray(shares.T / np.sqrt((shares**2).sum(axis=1)))


@kernel
def _winners(Z: FloatArray, axes: FloatArray) -> BoolArray:
    m, count = Z.shape
    n_cones = axes.shape[1]
    lengths, least, winners = np.empty(n_cones), np.empty(n_cones), np.empty(n_cones, np.int64)
    is_winner = np.empty(count, np.bool_)
    for cone in range(n_cones):
        least[cone], winners[cone] = np.inf, -1
    for i in range(count):
        squares, nearest, is_winner[i] = 0.0, 0, False
        for cone in range(n_cones):
            lengths[cone] = 0.0
        for j in range(m):
            value, row = Z[j, i], axes[j]
            squares += value * value
            for cone in range(n_cones):
                lengths[cone] += value * row[cone]
        for cone in range(n_cones):
            nearest = cone if lengths[cone] > lengths[nearest] else nearest
        along = lengths[nearest]
        value = along + _OFF_AXIS_WEIGHT * np.sqrt(max(squares - along * along, 0.0))
        if value < least[nearest]:
            least[nearest], winners[nearest] = value, i
    for winner in winners:
        if winner >= 0:
            is_winner[winner] = True
    return is_winner
