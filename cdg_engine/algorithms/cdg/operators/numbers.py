"""The operators for numbers."""

import numpy as np

from cdg_engine.kernels.arrays import FloatArray, IntArray
from cdg_engine.kernels.compilation import kernel
from cdg_engine.kernels.random_numbers import Stream, below, skip, uniform

N_OPERATORS = 8
SHORT_DE, LONG_DE, SPARSE_DE, MUTATION, CROSSOVER, ONE_STEP, DONATION, LINE = range(N_OPERATORS)


@kernel
def vary_numbers(
    U: FloatArray, donors: FloatArray, parents: IntArray, shares: FloatArray, progress: float, stream: Stream
) -> tuple[FloatArray, IntArray]:
    """A child for each row (x, a, b) of `parents`, by operators drawn with `shares`; and those operators.

    It is one function because calls that pass arrays would cost as much as the operators do.
    """
    n = U.shape[1]
    children, operators = np.empty((len(parents), n)), np.empty(len(parents), np.int64)
    tail = (1 - min(progress, 0.999)) ** 0.7
    for i in range(len(parents)):
        x, a, b = parents[i, 0], parents[i, 1], parents[i, 2]
        operator, u, threshold = 0, uniform(stream), 0.0
        for k in range(N_OPERATORS - 1):
            threshold += shares[k]
            operator += u >= threshold
        operators[i] = operator
        f = 0.5 if operator == SHORT_DE else 0.7 if operator == LONG_DE else 0.0
        if operator in (LINE, CROSSOVER):
            a, b = (b if a == x else a), x
            f = 2 * uniform(stream) - 1 if operator == LINE else 0.0
        for j in range(n):
            children[i, j] = _clip(U[x, j] + f * (U[a, j] - U[b, j]))

        j = below(stream, n)
        if operator == SPARSE_DE:
            children[i, j] = _clip(U[x, j] + U[a, j] - U[b, j])
            j = skip(stream, 0.1)
            while j < n:
                children[i, j] = _clip(U[x, j] + U[a, j] - U[b, j])
                j += 1 + skip(stream, 0.1)
        elif operator == CROSSOVER:
            rate = 0.5 * uniform(stream)
            for k in range(n):  # Arithmetic, since a branch on chance would be mispredicted.
                is_taken = uniform(stream) < rate
                children[i, k] = is_taken * U[a, k] + (1 - is_taken) * U[x, k]
            children[i, j] = _clip(U[a, j] + 0.2 * (uniform(stream) - 0.5) * (U[a, j] - U[x, j]))
        elif operator == ONE_STEP:
            step, u = any_scale_step(stream, 6.0), uniform(stream)
            afar = (step > 0) * 1.0 if u < 0.15 else uniform(stream)
            children[i, j] = afar if u < 0.4 else _clip(U[x, j] + step)
        elif operator == DONATION:
            a = below(stream, len(donors))
            b = (a + 1 + below(stream, len(donors) - 1)) % len(donors)
            children[i, j] = _clip(donors[a, j] + (U[x, j] - donors[b, j] if uniform(stream) < 0.5 else 0.0))
        elif operator == MUTATION or (operator == SHORT_DE and uniform(stream) < 0.3):
            if operator == MUTATION:
                children[i, j] = _clip(U[x, j] + _heavy_tailed_step(stream, tail))
            j = skip(stream, 1 / n)
            while j < n:
                children[i, j] = _clip(children[i, j] + _heavy_tailed_step(stream, tail))
                j += 1 + skip(stream, 1 / n)
    return children, operators


@kernel
def any_scale_step(stream: Stream, depth: float) -> float:
    """A step of either sign whose length is log-uniform from 0.7·exp(−depth) to 0.7."""
    u = 2 * uniform(stream) - 1
    return float(np.copysign(0.7 * np.exp(-abs(u) * depth), u))


@kernel
def _heavy_tailed_step(stream: Stream, tail: float) -> float:
    return float(0.5 * (uniform(stream) - 0.5) * (1 - (1 - uniform(stream)) ** -tail))


@kernel
def _clip(value: float) -> float:
    return min(max(value, 0.0), 1.0)
