"""The grid and rank-based selection, against the paper's examples and against plain versions."""

import numpy as np
import pytest

from cdg_engine.algorithms.parts.grid import locate, pick_mates
from cdg_engine.algorithms.parts.rank_selection import order_by_ranks, rank_in_subproblems, shuffled_rows
from cdg_engine.kernels.random_numbers import open_stream

TABLE_I = [
    *[(1, 2), (2, 1), (1, 3), (2, 2), (3, 1), (4, 5), (1, 4)],
    *[(2, 1), (3, 3), (4, 2), (5, 4), (1, 3), (2, 2), (3, 1)],
]


def stream(seed=0):
    return open_stream(np.random.default_rng(seed))


def test_the_papers_table_i():
    ranks = np.ascontiguousarray(np.array(TABLE_I).T)
    order = order_by_ranks(ranks, np.arange(14))
    assert (order + 1).tolist() == [1, 2, 8, 3, 5, 12, 14, 7, 4, 13, 10, 9, 6, 11]
    assert ranks.T.tolist() == [sorted(row) for row in TABLE_I]


def test_the_papers_grid_example():
    """Fig. 3(b): eight points in four intervals; σ keeps the ideal in the first and the nadir in the last."""
    f1 = np.array([0.0, 0.2, 0.3, 0.45, 0.55, 0.7, 0.8, 1.0])
    cells = locate(np.column_stack([f1, f1[::-1]]), np.zeros(2), np.ones(2), 4)
    assert cells[:, 0].tolist() == [1, 1, 2, 2, 3, 3, 4, 4]
    assert cells[:, 1].tolist() == [4, 4, 3, 3, 2, 2, 1, 1]


@pytest.mark.parametrize(("scale", "shift"), [(1, 0), (1e-9, 0), (1, -1e9), (1e90, 0)])
def test_cells_follow_equations_5_and_6_in_any_units(scale, shift):
    Z = np.random.default_rng(0).random((200, 3))
    cells = locate(Z * scale + shift, np.full(3, float(shift)), np.full(3, float(scale + shift)), 30)
    np.testing.assert_array_equal(cells, np.ceil((Z + 1e-6) / ((1 + 2e-6) / 30)))


def test_rows_outside_the_grid_and_flat_objectives_get_valid_cells():
    F = np.array([[-1e100, 5], [1e100, 5], [0.3, 7]])
    assert locate(F, np.array([0.0, 5]), np.array([1.0, 5]), 4).tolist() == [[1, 1], [4, 1], [2, 1]]


def plain_ranks(cells, F, trailing_counts):
    ranks = np.empty(F.shape, int)
    for i, objective in np.ndindex(F.shape):
        others = np.delete(cells, objective, axis=1)
        rivals = np.flatnonzero((others == others[i]).all(axis=1))
        rivals = rivals[np.argsort(F[rivals, objective], kind="stable")].tolist()
        trail = cells[i, objective] - cells[rivals[0], objective]
        ranks[i, objective] = 1 + max(rivals.index(i), trail * trailing_counts)
    return ranks


@pytest.mark.parametrize("trailing_counts", [False, True])
@pytest.mark.parametrize(
    ("count", "m", "divisions"), [(1, 2, 4), (150, 2, 1), (150, 2, 40), (150, 3, 5), (90, 40, 2)]
)
def test_fast_selection_equals_plain_selection(count, m, divisions, trailing_counts):
    F = np.random.default_rng(count + m).random((count, m)).round(2) ** 4
    cells = locate(F, np.zeros(m), np.ones(m), divisions)
    ranks = rank_in_subproblems(cells, np.ascontiguousarray(F.T), trailing_counts)
    expected = plain_ranks(cells, F, trailing_counts)
    np.testing.assert_array_equal(ranks.T, expected)
    rows = shuffled_rows(count, stream())
    assert sorted(rows) == list(range(count))
    assert order_by_ranks(ranks, rows).tolist() == sorted(rows, key=lambda i: sorted(expected[i]))


@pytest.mark.parametrize(
    ("m", "divisions", "reach"), [(2, 30, 4), (2, 5000, 900), (3, 6, 1), (3, 3, 0), (5, 4, 1)]
)
def test_mates_are_uniform_among_the_grid_neighbors_or_else_among_all(m, divisions, reach):
    cells = np.random.default_rng(m).integers(1, divisions + 1, (60, m))
    for x in range(0, 60, 4):
        neighbors = np.flatnonzero(np.abs(cells - cells[x]).max(axis=1) <= reach)
        pool = neighbors if len(neighbors) > 2 else np.arange(60)
        parents = pick_mates(cells, np.full(6000, x), reach, 1.0, False, stream(x))
        assert (parents[:, 0] == x).all()
        assert (parents[:, 1] != parents[:, 2]).all()
        rows, counts = np.unique(parents[:, 1:], return_counts=True)
        np.testing.assert_array_equal(rows, pool)
        np.testing.assert_allclose(counts, 12000 / len(pool), rtol=0.35)


def test_hasty_mates_are_two_different_neighbors_too():
    cells = np.repeat(np.arange(1, 101), 6)[:, None] * np.ones(2, np.int64)
    parents = pick_mates(cells, np.full(5000, 300), 3, 1.0, True, stream())
    assert (parents[:, 1] != parents[:, 2]).all()
    assert (np.abs(cells[parents[:, 1:], 0] - cells[300, 0]) <= 3).mean() > 0.99


def test_delta_is_the_share_of_local_matings():
    cells = np.repeat(np.arange(1, 101), 3)[:, None] * np.ones(2, np.int64)
    parents = pick_mates(cells, np.full(5000, 150), 0, 0.7, False, stream())
    assert np.isin(parents[:, 1], [150, 151, 152]).mean() == pytest.approx(0.7, abs=0.03)
