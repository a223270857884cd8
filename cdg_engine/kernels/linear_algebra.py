"""Linear algebra in plain loops: unlike BLAS, they give the same bits whatever the thread count."""

import numpy as np

from cdg_engine.kernels.arrays import FloatArray
from cdg_engine.kernels.compilation import kernel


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


@kernel
def multiply(A: FloatArray, B: FloatArray) -> FloatArray:
    """The matrix product. It is quick where the rows of `B` are long."""
    result = np.empty((len(A), B.shape[1]))
    for a in range(len(A)):
        row = result[a]
        for k in range(len(row)):
            row[k] = 0.0
        for b in range(len(B)):
            factor, other = A[a, b], B[b]
            for k in range(len(row)):
                row[k] += factor * other[k]
    return result
