"""From parents to children: an operator for the numbers and choices, or one for a permutation."""

import numpy as np

from cdg_engine.algorithms.cdg.operator_credit import FIRST_REORDERING
from cdg_engine.algorithms.cdg.operators import N_OPERATORS, make_children
from cdg_engine.algorithms.cdg.reordering import N_REORDERINGS, reorder
from cdg_engine.algorithms.parts.variation import vary_discrete
from cdg_engine.designs.space import SearchSpace
from cdg_engine.kernels.arrays import FloatArray, IntArray
from cdg_engine.kernels.random_numbers import Stream


def breed(
    U: FloatArray,
    donors: FloatArray,
    parents: IntArray,
    shares: FloatArray,
    progress: float,
    space: SearchSpace,
    stream: Stream,
    rng: np.random.Generator,
) -> tuple[FloatArray, IntArray]:
    """A child for each row (x, a, b) of `parents`, and its operator. `shares` are those of `Credit`."""
    if not space.permutations:
        return _vary_values(U, donors, parents, shares, progress, space, stream, rng)
    children, tags = U[parents[:, 0]], np.empty(len(parents), np.int64)
    reorderings = (
        np.searchsorted(np.cumsum(shares[:-1]), rng.random(len(parents))) + N_REORDERINGS - len(shares)
    )
    if len(rows := np.flatnonzero(reorderings < 0)):
        values, own = np.ascontiguousarray(U[:, : len(space.axes)]), shares[:N_OPERATORS]
        children[rows, : len(space.axes)], tags[rows] = _vary_values(
            values, values, parents[rows], own / own.sum(), progress, space, stream, rng
        )
    sizes = np.cumsum([permutation.size for permutation in space.permutations])
    chosen = np.searchsorted(sizes, rng.integers(sizes[-1], size=len(parents)), side="right")
    for number, block in enumerate(space.blocks):
        rows = np.flatnonzero((reorderings >= 0) & (chosen == number))
        children[rows, block] = reorder(
            np.ascontiguousarray(U[:, block]), parents[rows], reorderings[rows], stream
        )
        tags[rows] = FIRST_REORDERING + reorderings[rows]
    return children, tags


def _vary_values(
    U: FloatArray,
    donors: FloatArray,
    parents: IntArray,
    shares: FloatArray,
    progress: float,
    space: SearchSpace,
    stream: Stream,
    rng: np.random.Generator,
) -> tuple[FloatArray, IntArray]:
    children, operators = make_children(U, donors, parents, shares, progress, stream)
    if not space.is_continuous:
        vary_discrete(children, U[parents[:, 0]], U[parents[:, 1]], space, rng)
    return children, operators
