"""Recombination in the unit cube. Each operator makes one child per set of parents.

The multi-parent operators take an array of shape (children, parents, dimensions).
"""

from math import sqrt

import numpy as np

from cdg_engine.kernels.arrays import FloatArray
from cdg_engine.kernels.compilation import kernel
from cdg_engine.kernels.random_numbers import Stream, uniform

_NEGLIGIBLE_LENGTH = 1e-10


@kernel
def simulated_binary(first: FloatArray, second: FloatArray, index: float, stream: Stream) -> FloatArray:
    """SBX: half of the variables stay the first parent's, and the others land near either parent's."""
    children = first.copy()
    exponent = 1 / (index + 1)
    for i in range(len(children)):
        for j in range(children.shape[1]):
            choice = uniform(stream)
            if choice < 0.5:
                u = uniform(stream)
                spread = (2 * u if u <= 0.5 else 1 / (2 - 2 * u)) ** exponent
                p, q = first[i, j], second[i, j]
                offset = spread * (p - q) if choice < 0.25 else spread * (q - p)
                children[i, j] = min(max((p + q + offset) / 2, 0.0), 1.0)
    return children


def simplex_crossover(parents: FloatArray, rng: np.random.Generator) -> FloatArray:
    """SPX: uniform in the parents' simplex, enlarged threefold about its centre."""
    count, k, _ = parents.shape
    weights = rng.dirichlet(np.ones(k), count)
    return _combine(3 * weights - 2 / k, parents)


def parent_centric(parents: FloatArray, rng: np.random.Generator) -> FloatArray:
    """PCX: normal about the first parent, along its offset from the centre and across the others'."""
    count, k, _ = parents.shape
    axes, lengths = _orthonormal_offsets(parents)
    weights = 0.1 * rng.standard_normal((count, k))
    weights[:, 0] *= lengths[:, 0]
    weights[:, 1:] *= lengths[:, 1:].mean(axis=1, keepdims=True)
    return np.asarray(parents[:, 0] + _combine(weights, axes))


def unimodal_normal(parents: FloatArray, rng: np.random.Generator) -> FloatArray:
    """UNDX: normal about the centre; wide in the span of all parents but the last, and narrow across it."""
    count, k, n = parents.shape
    centre = _combine(np.full((count, k), 1 / k), parents)
    offsets = parents - centre[:, None]
    distances = np.sqrt(np.einsum("ikj,ikj->ik", offsets, offsets))
    axes = _orthonormal_offsets(parents)[0][:, :-1]
    across = rng.standard_normal((count, n)) * (0.35 / sqrt(n) * distances[:, -1:])
    along = 0.5 * rng.standard_normal((count, k - 1)) * distances[:, :-1]
    return np.asarray(centre + across + _combine(along - np.einsum("ikj,ij->ik", axes, across), axes))


def _combine(weights: FloatArray, vectors: FloatArray) -> FloatArray:
    return np.asarray(np.einsum("ik,ikj->ij", weights, vectors))


@kernel
def _orthonormal_offsets(parents: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Gram–Schmidt on each set's offsets from its centre: the unit residuals (or 0), and their lengths."""
    count, k, n = parents.shape
    axes, lengths, centre = np.empty((count, k, n)), np.empty((count, k)), np.empty(n)
    for i in range(count):
        centre[:] = 0.0
        for a in range(k):
            for j in range(n):
                centre[j] += parents[i, a, j] / k
        for a in range(k):
            for j in range(n):
                axes[i, a, j] = parents[i, a, j] - centre[j]
            for b in range(a):
                shadow = 0.0
                for j in range(n):
                    shadow += axes[i, a, j] * axes[i, b, j]
                for j in range(n):
                    axes[i, a, j] -= shadow * axes[i, b, j]
            square = 0.0
            for j in range(n):
                square += axes[i, a, j] ** 2
            lengths[i, a] = sqrt(square)
            scale = 1 / lengths[i, a] if lengths[i, a] > _NEGLIGIBLE_LENGTH else 0.0
            for j in range(n):
                axes[i, a, j] *= scale
    return axes, lengths
