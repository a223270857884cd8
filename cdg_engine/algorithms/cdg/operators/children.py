"""From parents to children. Each child comes from one operator: for values, for switches, or for an order."""

import numpy as np

from cdg_engine.algorithms.cdg.operators.numbers import N_OPERATORS, vary_numbers
from cdg_engine.algorithms.cdg.operators.reordering import N_REORDERINGS, reorder
from cdg_engine.algorithms.cdg.operators.switching import N_SWITCHINGS, switch
from cdg_engine.algorithms.parts.variation import vary_discrete
from cdg_engine.designs.space import SearchSpace
from cdg_engine.kernels.arrays import FloatArray, IntArray
from cdg_engine.kernels.random_numbers import open_stream

_FEWEST_SWITCHES = 6  # Fewer are served as any other integers or choices.


def count_operators(space: SearchSpace) -> int:
    return sum(_sizes(space))


def make_children(
    U: FloatArray,
    donors: FloatArray,
    parents: IntArray,
    shares: FloatArray,
    progress: float,
    space: SearchSpace,
    rng: np.random.Generator,
) -> tuple[FloatArray, IntArray]:
    """A child for each row (x, a, b) of `parents`, and its operator, which is drawn with `shares`."""
    stream, (first_switching, n_switchings, _) = open_stream(rng), _sizes(space)
    if len(shares) == first_switching:
        children, operators = vary_numbers(U, donors, parents, shares, progress, stream)
        if not space.is_continuous:
            _vary_levels(children, U, parents, space, rng)
        return children, operators
    children, operators = U[parents[:, 0]], np.searchsorted(np.cumsum(shares[:-1]), rng.random(len(parents)))
    if len(rows := np.flatnonzero(operators < first_switching)):
        values, own = np.ascontiguousarray(U[:, : len(space.axes)]), shares[:first_switching]
        varied, operators[rows] = vary_numbers(
            values, values, parents[rows], own / own.sum(), progress, stream
        )
        _vary_levels(varied, values, parents[rows], space, rng)
        children[rows, : len(space.axes)] = varied
    switchings = operators - first_switching
    if len(rows := np.flatnonzero((switchings >= 0) & (switchings < n_switchings))):
        columns = space.switches
        states = np.ascontiguousarray(np.where(U[:, columns] < 0.5, 0.25, 0.75))
        children[np.ix_(rows, columns)] = switch(states, parents[rows], switchings[rows], stream)
    if space.permutations:
        reorderings, sizes = switchings - n_switchings, np.cumsum([each.size for each in space.permutations])
        chosen = np.searchsorted(sizes, rng.integers(sizes[-1], size=len(parents)), side="right")
        for number, block in enumerate(space.blocks):
            rows = np.flatnonzero((reorderings >= 0) & (chosen == number))
            places = np.ascontiguousarray(U[:, block])
            children[rows, block] = reorder(places, parents[rows], reorderings[rows], stream)
    return children, operators


def _vary_levels(
    children: FloatArray, U: FloatArray, parents: IntArray, space: SearchSpace, rng: np.random.Generator
) -> None:
    vary_discrete(children, U[parents[:, 0]], U[parents[:, 1]], space, rng)
    # Its steps have the mean length, and never leave the long stretch of a logarithm's low value.
    for j, axis in space.log_lattices.items():
        rows = np.flatnonzero(rng.random(len(children)) < 0.5 / max(children.shape[1], 2))
        children[rows, j] = axis.moved(children[rows, j], rng.choice(np.array([-1.0, 1.0]), len(rows)))


def _sizes(space: SearchSpace) -> tuple[int, int, int]:
    """How many operators of each kind suit the space."""
    n_switches = len(space.switches)
    n_switches *= n_switches >= _FEWEST_SWITCHES
    has_values = len(space.axes) > n_switches
    return N_OPERATORS * has_values, N_SWITCHINGS * bool(n_switches), N_REORDERINGS * bool(space.permutations)
