"""The loops of Gaussian process regression. Inputs have a row per feature and a column per point."""

import numpy as np

from cdg_engine.fronts.thinning import measure_squares
from cdg_engine.kernels.arrays import FloatArray
from cdg_engine.kernels.compilation import kernel


@kernel
def similarities(A: FloatArray, B: FloatArray) -> FloatArray:
    """Of each column of `A` with each of `B`: Matérn 5/2, mixed over scales to need no exponential."""
    K = np.empty((A.shape[1], B.shape[1]))
    for a in range(len(K)):
        row = K[a]
        measure_squares(B, A, a, row)
        for b in range(len(row)):
            near = 1 / (1 + np.sqrt(row[b]))
            far = 1 - near
            row[b] = near * (1 + far + far * far * (2 / 3))
    return K


@kernel
def whitener(K: FloatArray, nugget: float) -> FloatArray:
    """The lower triangular W for which Wᵀ·W is the inverse of `K` with `nugget` on its diagonal. O(n³).

    `K` is overwritten.
    """
    n = len(K)
    W = np.empty((n, n))
    for a in range(n):
        row, own = K[a, a:], W[a]
        row[0] += nugget
        for k in range(n):
            own[k] = k == a
        for b in range(a):
            factor, earlier, other = K[b, a], K[b, a:], W[b]
            for k in range(len(row)):
                row[k] -= factor * earlier[k]
            for k in range(b + 1):
                own[k] -= factor * other[k]
        scale = 1 / np.sqrt(max(row[0], nugget))  # Only rounding can take a pivot below the nugget.
        for k in range(len(row)):
            row[k] *= scale
        for k in range(a + 1):
            own[k] *= scale
    return W


@kernel
def _measure_surprise(W: FloatArray, weights: FloatArray, a: int, slopes: FloatArray) -> None:
    """Fill `slopes` with the log likelihood's slope in the similarity of point `a` to each earlier one."""
    for b in range(a):
        slopes[b] = 0.0
    for c in range(a, len(W)):
        factor, row = len(weights) * W[c, a], W[c]
        for b in range(a):
            slopes[b] -= factor * row[b]
    for output in range(len(weights)):
        factor, row = weights[output, a], weights[output]
        for b in range(a):
            slopes[b] += factor * row[b]


@kernel
def stretch_slopes(Z: FloatArray, W: FloatArray, weights: FloatArray) -> FloatArray:
    """The slope of the log likelihood in E, where the features become (1 + E)·Z.

    `weights` has a row per output: its residuals times the inverse matrix, over its signal's deviation.
    """
    d, n = Z.shape
    slopes, pulls, squares, sums = np.empty((d, d)), np.empty(n), np.empty(n), np.empty((d, n))
    for j in range(d):
        for k in range(d):
            slopes[j, k] = 0.0
        for b in range(n):
            sums[j, b] = 0.0
    for a in range(n):
        _measure_surprise(W, weights, a, pulls)
        measure_squares(Z, Z, a, squares[:a])
        for b in range(a):
            near = 1 / (1 + np.sqrt(squares[b]))
            pulls[b] *= near * near * near * (2 * near - 8 / 3)
        for j in range(d):
            own, total = Z[j, a], 0.0
            for b in range(a):
                pull = pulls[b] * (Z[j, b] - own)
                sums[j, b] += pull
                total += pull
            sums[j, a] -= total
    for b in range(n):
        for j in range(d):
            for k in range(d):
                slopes[j, k] += sums[j, b] * Z[k, b]
    return slopes


@kernel
def explained_shares(W: FloatArray, K: FloatArray) -> FloatArray:
    """Per column of similarities `K`, the share of the prior variance that the known points remove."""
    shares, row = np.empty(K.shape[1]), np.empty(K.shape[1])
    for i in range(len(shares)):
        shares[i] = 0.0
    for a in range(len(W)):
        for i in range(len(row)):
            row[i] = 0.0
        for b in range(a + 1):
            factor, other = W[a, b], K[b]
            for i in range(len(row)):
                row[i] += factor * other[i]
        for i in range(len(row)):
            shares[i] += row[i] * row[i]
    return shares
