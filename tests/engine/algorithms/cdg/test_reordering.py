from itertools import pairwise

import numpy as np
import pytest

from cdg_engine.algorithms.cdg.operators import reordering
from cdg_engine.designs.permutations import Permutation
from cdg_engine.kernels.random_numbers import open_stream


def children_of(operator, n):
    """Of the parent 0, 1, 2, … and a random mate."""
    rng, order = np.random.default_rng(0), Permutation(n)
    mate = rng.permutation(n)
    places = order.encode(np.array([np.arange(n), mate], np.float64))
    children = reordering.reorder(
        places, np.tile([0, 1, 1], (200, 1)), np.full(200, operator), open_stream(rng)
    )
    np.testing.assert_array_equal(order.encode(order.decode(children)), children)
    return order.decode(children).astype(int), mate


@pytest.mark.parametrize("n", [1, 2, 3, 49])
@pytest.mark.parametrize("operator", range(reordering.N_REORDERINGS))
def test_a_child_holds_each_item_once(operator, n):
    children, _ = children_of(operator, n)
    assert (np.sort(children) == np.arange(n)).all()


@pytest.mark.parametrize(
    ("operator", "most"), [(reordering.INVERSION, 2), (reordering.INSERTION, 3), (reordering.BLOCK_MOVE, 3)]
)
def test_a_move_breaks_few_neighbors_apart(operator, most):
    children, _ = children_of(operator, 20)
    assert (np.abs(np.diff(children)) != 1).sum(axis=1).max() == most
    assert (children != np.arange(20)).any(axis=1).all()


def test_link_and_place_take_something_from_the_mate():
    children, mate = children_of(reordering.LINK, 20)
    links = {frozenset(pair) for pair in pairwise(mate) if abs(pair[0] - pair[1]) > 1}
    assert all(links & {frozenset(pair) for pair in pairwise(row)} for row in children)
    children, mate = children_of(reordering.PLACE, 20)
    assert ((children == mate) & (mate != np.arange(20))).any(axis=1).all()
