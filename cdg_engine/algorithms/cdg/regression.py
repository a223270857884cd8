"""Kernel ridge regression.

Inputs are arrays with a row per feature and a column per point.
"""

import numpy as np

from cdg_engine.fronts.thinning import measure_squares
from cdg_engine.kernels.arrays import FloatArray
from cdg_engine.kernels.compilation import kernel
from cdg_engine.kernels.linear_algebra import solve_symmetric


@kernel
def _measure(known: FloatArray, points: FloatArray, point: int, distances: FloatArray) -> None:
    """Fill `distances` with the distance from each known column to one column of `points`."""
    measure_squares(known, points, point, distances)
    for i in range(len(distances)):
        distances[i] = np.sqrt(distances[i])


@kernel
def _similarity(distance: float) -> float:
    """A Matérn-like kernel that needs no exponential: a mixture of (1 + r/l)·exp(−r/l) over scales l."""
    near = 1 / (1 + distance)
    return (1 + 3 * distance) * near * near * near


@kernel
def fit(known: FloatArray, targets: FloatArray, ridge: float) -> FloatArray:
    """The weight of each known column for each row of `targets`. O(n³)."""
    n = known.shape[1]
    system = np.empty((n, n + len(targets)))
    distances = np.empty(n)
    for a in range(n):
        _measure(known, known, a, distances)
        for b in range(n):
            system[a, b] = _similarity(distances[b])
        system[a, a] += ridge
        for t in range(len(targets)):
            system[a, n + t] = targets[t, a]
    return solve_symmetric(system)


@kernel
def predict(known: FloatArray, weights: FloatArray, points: FloatArray) -> FloatArray:
    """A row of predictions per row of `weights`, a column per point."""
    n, count = known.shape[1], points.shape[1]
    values, distances = np.empty((len(weights), count)), np.empty(count)
    for t in range(len(weights)):
        for i in range(count):
            values[t, i] = 0.0
    for a in range(n):
        _measure(points, known, a, distances)
        for i in range(count):
            distances[i] = _similarity(distances[i])
        for t in range(len(weights)):
            weight = weights[t, a]
            for i in range(count):
                values[t, i] += weight * distances[i]
    return values


@kernel
def sensitivities(known: FloatArray, weights: FloatArray) -> FloatArray:
    """Per feature, the sum over the known points and the outputs of the model's squared slope."""
    d, n = known.shape
    totals, slopes, distances = np.empty(d), np.empty(n), np.empty(n)
    for j in range(d):
        totals[j] = 0.0
    pull = np.empty((n, n))
    for a in range(n):
        _measure(known, known, a, distances)
        for i in range(n):
            pull[a, i] = 1 / (1 + distances[i]) ** 4
    for t in range(len(weights)):
        for j in range(d):
            for i in range(n):
                slopes[i] = 0.0
            for a in range(n):
                weight, value = weights[t, a], known[j, a]
                for i in range(n):
                    slopes[i] += weight * pull[a, i] * (known[j, i] - value)
            for i in range(n):
                totals[j] += slopes[i] ** 2
    return totals
