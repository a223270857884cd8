"""CMA-ES: a normal distribution that learns step sizes and couplings from ranked samples.

It has negative weights for the worse half, and a Cholesky factor in place of eigenvectors.
Any designs may be ranked, so samples may be repaired or late.

"Eq." are the equations of Hansen's tutorial (arXiv:1604.00772) as `CMA` in the package cmaes cites them,
and "pycma" is his package `cma` 4.6. No constant was tuned here.
"""

import math
from typing import ClassVar

import numpy as np

from cdg_engine.algorithms.cdg.nearest_in_cube import move_into_cube
from cdg_engine.kernels.arrays import FloatArray
from cdg_engine.kernels.compilation import kernel
from cdg_engine.kernels.linear_algebra import cholesky, products
from cdg_engine.state.stateful import SavedKeys, Stateful


def usual_brood(n: int) -> int:
    """Eq. 48, but at least 6, below which pycma slows the rank-one update."""
    return 6 if n < 3 else 4 + int(3 * math.log(n))


class Distribution(Stateful):
    """Samples are mean + step · factor · z, where z is standard normal, moved into the unit cube."""

    saved: ClassVar[SavedKeys] = {
        "mean": "mean",
        "step": "step",
        "factor": "factor",
        "paths": "_paths",
    }

    def __init__(self, mean: FloatArray, step: float) -> None:
        self.mean, self.step, self.factor = mean.copy(), step, np.eye(len(mean))
        self._paths = np.zeros((2, len(mean)))

    def sample(self, count: int, rng: np.random.Generator) -> FloatArray:
        return _samples(self.mean, self.step, self.factor, rng.standard_normal((count, len(self.mean))))

    def adapt(self, ranked: FloatArray) -> bool:
        """Learn from four or more designs, best first. False if the distribution has degenerated."""
        self.step = _adapt(ranked, self.mean, self.step, self.factor, self._paths)
        return 1e-15 < self.step < 1e3


@kernel
def _samples(mean: FloatArray, step: float, factor: FloatArray, Z: FloatArray) -> FloatArray:
    """Overwrites `Z`.

    One that falls outside moves to the nearest point as the distribution measures it, which is never farther
    from the mean. A clipped sample of a slanted distribution often is, so the step would grow, more samples
    would be clipped, and in the end all would lie in corners.
    """
    covariance = np.empty((0, 0))
    for z in Z:
        is_outside = False
        for j in range(len(z) - 1, -1, -1):
            total = 0.0
            for k in range(j + 1):
                total += factor[j, k] * z[k]
            z[j] = mean[j] + step * total
            is_outside |= not 0 <= z[j] <= 1
        if is_outside:
            covariance = covariance if len(covariance) else products(factor, factor)
            move_into_cube(z, covariance, mean)
    return Z


@kernel
def _weights(count: int) -> tuple[FloatArray, float]:
    """By rank: the positive ones sum to 1, and the others to -1. Also how many parents they amount to."""
    weights, gain, loss, squares = np.empty(count), 0.0, 0.0, 0.0
    for i in range(count):
        weights[i] = math.log((count + 1) / (2 * i + 2))  # Eq. 49
        gain, loss = gain + max(weights[i], 0.0), loss - min(weights[i], 0.0)
    for i in range(count):
        weights[i] /= gain if weights[i] > 0 else loss  # Eq. 53
        squares += max(weights[i], 0.0) ** 2
    return weights, 1 / squares


@kernel
def _adapt(ranked: FloatArray, mean: FloatArray, step: float, factor: FloatArray, paths: FloatArray) -> float:
    """Updates the arrays in place, and returns the new step; 0 if the factor is singular."""
    count, n = ranked.shape
    weights, parents = _weights(count)
    step_rate = (parents + 2) / (n + parents + 3)  # pycma's `compute_cs`; Eq. 55 has 5 for 3.
    path_rate = (4 + parents / n) / (n + 4 + 2 * parents / n)  # Eq. 56
    rank_one = 2 / ((n + 1.3) ** 2 + parents)  # pycma's `c1` and `cmu`
    rank_mu = min(1 - rank_one, 2 * (parents - 1.75 + 1 / parents) / ((n + 2) ** 2 + parents))
    repulsion = min(1 + rank_one / rank_mu, (1 - rank_one - rank_mu) / (n * rank_mu))  # Eq. 50 and 52

    covariance, moves, y, z = products(factor, factor), np.empty((2, n)), np.empty(n), np.empty(n)
    kept = 1 - rank_one - rank_mu * (1 - repulsion)  # Eq. 47
    for a in range(n):
        moves[0, a] = moves[1, a] = 0.0
        for b in range(a + 1):
            covariance[a, b] *= kept
    for i in range(count):
        squares = 1e-300
        for a in range(n):
            rest = y[a] = (ranked[i, a] - mean[a]) / step
            for k in range(a):
                rest -= factor[a, k] * z[k]
            z[a] = rest / factor[a, a]
            squares += z[a] * z[a]
        # A design that was not drawn from here must not weigh more than one that was: pycma's bound.
        shrink = min((math.sqrt(n) + 2 * n / (n + 2)) / math.sqrt(squares), 1.0)
        share = max(weights[i], 0.0) * shrink
        # Eq. 46
        weight = share * shrink if weights[i] > 0 else weights[i] * repulsion * n / max(squares, 1e-3)
        for a in range(n):
            moves[0, a] += share * z[a]
            moves[1, a] += share * y[a]
            pull = rank_mu * weight * y[a]
            for b in range(a + 1):
                covariance[a, b] += pull * y[b]

    length = 0.0
    for a in range(n):
        mean[a] += step * moves[1, a]
        paths[0, a] += (
            math.sqrt(step_rate * (2 - step_rate) * parents) * moves[0, a] - step_rate * paths[0, a]
        )
        length += paths[0, a] * paths[0, a]
    excess = math.sqrt(length / n) / (1 - 1 / (4 * n) + 1 / (21 * n * n)) - 1  # pycma's `chiN`
    pace = math.sqrt(path_rate * (2 - path_rate) * parents) * (excess < 0.4 + 2 / (n + 1))  # h in Eq. 45
    for a in range(n):
        paths[1, a] += pace * moves[1, a] - path_rate * paths[1, a]
        for b in range(a + 1):
            covariance[a, b] += rank_one * paths[1, a] * paths[1, b]
    if not cholesky(covariance):
        return 0.0
    for a in range(n):
        for b in range(a + 1):
            factor[a, b] = covariance[a, b]
    damping = 1 + 2 * max(math.sqrt((parents - 1) / (n + 1)) - 1, 0.0) + step_rate  # Eq. 55
    return step * math.exp(min(step_rate / damping * excess, 1.0))  # pycma's `max_delta_log_sigma`
