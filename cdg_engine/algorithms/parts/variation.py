"""Operators that several algorithms share. They take and return rows of the unit cube."""

import numpy as np

from cdg_engine.designs.space import SearchSpace
from cdg_engine.kernels.arrays import FloatArray, IntArray
from cdg_engine.kernels.compilation import kernel
from cdg_engine.kernels.random_numbers import Stream, below, open_stream, skip, uniform


@kernel
def differential_evolution(
    U: FloatArray, parents: IntArray, f: float, cr: float, stream: Stream
) -> FloatArray:
    """One child per row (x, a, b) of `parents`: x + f·(a − b), clipped.

    Each variable takes that value with probability `cr`, and one always does.
    """
    n = U.shape[1]
    children = np.empty((len(parents), n))
    for i in range(len(parents)):
        x, a, b = parents[i, 0], parents[i, 1], parents[i, 2]
        forced = below(stream, n)
        for j in range(n):
            children[i, j] = U[x, j]
            if cr >= 1.0 or j == forced or uniform(stream) < cr:
                children[i, j] = min(max(U[x, j] + f * (U[a, j] - U[b, j]), 0.0), 1.0)
    return children


@kernel
def mutate_polynomially(children: FloatArray, probability: float, index: float, stream: Stream) -> None:
    """Deb's bounded polynomial mutation of each variable with `probability`, in place."""
    n, exponent = children.shape[1], index + 1.0
    position = skip(stream, probability)
    while position < children.size:
        x, u = children[position // n, position % n], uniform(stream)
        if u <= 0.5:
            x += (2 * u + (1 - 2 * u) * (1 - x) ** exponent) ** (1 / exponent) - 1
        else:
            x += 1 - (2 * (1 - u) + (2 * u - 1) * x**exponent) ** (1 / exponent)
        children[position // n, position % n] = min(max(x, 0.0), 1.0)
        position += 1 + skip(stream, probability)


def vary_discrete(
    children: FloatArray, bases: FloatArray, mates: FloatArray, space: SearchSpace, rng: np.random.Generator
) -> None:
    """Give integers, lattices and choices the variation that arithmetic cannot, in place.

    Call it last; row i of `bases` and of `mates` are two parents of child i. A choice has no order, so it
    is inherited from either parent, and now and then drawn afresh. A lattice value now and then moves
    by one level, since a small step would be rounded away.
    """
    if not space.is_continuous:
        _vary_discrete(children, bases, mates, space.levels, space.is_choice, open_stream(rng))


@kernel
def _vary_discrete(
    children: FloatArray,
    bases: FloatArray,
    mates: FloatArray,
    levels: FloatArray,
    is_choice: np.ndarray,
    stream: Stream,
) -> None:
    n = children.shape[1]
    rate = 0.5 / max(n, 2)
    for i in range(len(children)):
        for j in range(n):
            if is_choice[j]:
                children[i, j] = mates[i, j] if uniform(stream) < 0.3 else bases[i, j]
                if uniform(stream) < rate:
                    children[i, j] = (below(stream, int(levels[j])) + 0.5) / levels[j]
            elif levels[j] > 0 and uniform(stream) < rate:
                step = 1 / levels[j] if uniform(stream) < 0.5 else -1 / levels[j]
                children[i, j] = min(max(children[i, j] + step, 0.0), 1.0)
