"""Designs that are never repeated."""

import numpy as np
import pytest

from cdg_engine.designs.deduplication import make_novel
from cdg_engine.designs.space import SearchSpace, Variable

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(
    ("variables", "size"),
    [
        ([Variable(2, 2), Variable(-1, -1)], 1),
        ([Variable(1, 30, "int"), Variable(0, 4, "choice"), Variable(0, 0.6, step=0.1)], 1050),
        ([Variable(1, 700, "int", log=True)], 700),
        ([Variable(1, 1 + 4 * 2.0**-52), Variable(-1e-323, 5e-324)], 20),
    ],
)
def test_a_repeated_proposal_becomes_every_design_once(variables, size):
    space, rng, issued = SearchSpace(variables), np.random.default_rng(0), set()
    same = space.decode(np.zeros((64, space.n_dimensions)))
    for start in range(0, size + 64, 64):
        X, rows = make_novel(same, space, lambda X: np.array([tuple(x) in issued for x in X]), rng)
        assert len(X) == len(rows) == np.clip(size - start, 0, 64)
        np.testing.assert_array_equal(space.snap(X), X)
        issued.update(map(tuple, X))
    assert len(issued) == size


def test_new_designs_are_left_alone_and_repeats_move_little():
    space = SearchSpace([Variable(0, 1)] * 3)
    proposed = np.array([[0.5] * 3, [0.2] * 3, [0.5] * 3])
    X, _ = make_novel(proposed, space, lambda X: np.zeros(len(X), bool), np.random.default_rng(0))
    np.testing.assert_array_equal(X[:2], proposed[:2])
    assert 0 < np.abs(X[2] - 0.5).sum() < 0.05
