"""Linear algebra in plain loops: unlike BLAS, they give the same bits whatever the thread count."""

import numpy as np

from cdg_engine.kernels.arrays import FloatArray
from cdg_engine.kernels.compilation import inlined_kernel, kernel


@kernel
def solve_symmetric(system: FloatArray) -> FloatArray:
    """Solve [A | B] for a positive definite A, of which only the upper half is read. O(n³).

    Returns a row for each column of B. `system` is overwritten, and keeps the pivots on its diagonal.
    """
    n = len(system)
    for a in range(n):
        for b in range(a + 1, n):
            factor, pivot_row, row = system[a, b] / system[a, a], system[a, b:], system[b, b:]
            for k in range(len(row)):
                row[k] -= factor * pivot_row[k]
    solutions = np.empty((system.shape[1] - n, n))
    for t in range(len(solutions)):
        for a in range(n - 1, -1, -1):
            rest = system[a, n + t]
            for b in range(a + 1, n):
                rest -= system[a, b] * solutions[t, b]
            solutions[t, a] = rest / system[a, a]
    return solutions


@kernel
def products(A: FloatArray, B: FloatArray) -> FloatArray:
    """The product of each row of `A` with each row of `B`."""
    result = np.empty((len(A), len(B)))
    for a in range(len(A)):
        for b in range(len(B)):
            total = 0.0
            for j in range(A.shape[1]):
                total += A[a, j] * B[b, j]
            result[a, b] = total
    return result


@kernel
def cholesky(A: FloatArray) -> bool:
    """Turn the lower half of `A` into L, where L·Lᵀ = A. False if `A` is not positive definite."""
    for a in range(len(A)):
        for b in range(a + 1):
            rest = A[a, b]
            for k in range(b):
                rest -= A[a, k] * A[b, k]
            if a == b and not rest > 0:
                return False
            A[a, b] = np.sqrt(rest) if a == b else rest / A[b, b]
    return True


@inlined_kernel
def add_rows(
    target: FloatArray, factors: FloatArray, B: FloatArray, first: int, last: int, column: int
) -> None:
    """Add `factors[b]` times row b of `B`, from `column` on, for each b from `first` up to `last`.

    Four rows at a time spare most of the writing, and add in the same order as one at a time.
    """
    size, b = len(target), first
    while b + 4 <= last:
        f0, f1, f2, f3 = factors[b], factors[b + 1], factors[b + 2], factors[b + 3]
        r0, r1, r2, r3 = B[b, column:], B[b + 1, column:], B[b + 2, column:], B[b + 3, column:]
        for k in range(size):
            target[k] = target[k] + f0 * r0[k] + f1 * r1[k] + f2 * r2[k] + f3 * r3[k]
        b += 4
    while b < last:
        f0, r0 = factors[b], B[b, column:]
        for k in range(size):
            target[k] += f0 * r0[k]
        b += 1


@kernel
def multiply(A: FloatArray, B: FloatArray) -> FloatArray:
    """The matrix product. It is quick where the rows of `B` are long."""
    result = np.empty((len(A), B.shape[1]))
    for a in range(len(A)):
        row = result[a]
        for k in range(len(row)):
            row[k] = 0.0
        add_rows(row, A[a], B, 0, len(B), 0)
    return result


@kernel
def multiply_lower(L: FloatArray, B: FloatArray) -> FloatArray:
    """As `multiply`, for an `L` that is 0 above its diagonal."""
    result = np.empty((len(L), B.shape[1]))
    for a in range(len(L)):
        row = result[a]
        for k in range(len(row)):
            row[k] = 0.0
        add_rows(row, L[a], B, 0, a + 1, 0)
    return result


@kernel
def gram(A: FloatArray, is_lower: bool) -> FloatArray:
    """Aᵀ·A. It is quicker if `A` is known to be 0 above its diagonal."""
    n = A.shape[1]
    result, column = np.empty((n, n)), np.empty(len(A))
    for a in range(n):
        row = result[a, : a + 1]
        for k in range(len(row)):
            row[k] = 0.0
        for b in range(len(A)):
            column[b] = A[b, a]
        add_rows(row, column, A, a * is_lower, len(A), 0)
        for k in range(a):
            result[k, a] = row[k]
    return result


@kernel
def factorize(K: FloatArray, least_pivot: float) -> None:
    """Turn the symmetric `K` into the upper triangular R with Rᵀ·R = K. O(n³).

    A row that adds no more than `least_pivot` to those before it is taken to add nothing.
    """
    n = len(K)
    column = np.empty(n)
    for a in range(n):
        row = K[a, a:]
        for b in range(a):
            column[b], K[a, b] = -K[b, a], 0.0
        add_rows(row, column, K, 0, a, a)
        scale = 1 / np.sqrt(row[0]) if row[0] > least_pivot else 0.0
        for k in range(len(row)):
            row[k] *= scale


@kernel
def invert_factor(R: FloatArray) -> FloatArray:
    """The lower triangular inverse of Rᵀ, for an R from `factorize`. Rows that added nothing stay 0."""
    n = len(R)
    W, column = np.empty((n, n)), np.empty(n)
    for a in range(n):
        for k in range(n):
            W[a, k] = k == a
        for b in range(a):
            column[b] = -R[b, a]
        for first in range(0, a, 32):
            last = min(first + 32, a)
            add_rows(W[a, :last], column, W, first, last, 0)
        scale = 1 / R[a, a] if R[a, a] else 0.0
        for k in range(a + 1):
            W[a, k] *= scale
    return W
