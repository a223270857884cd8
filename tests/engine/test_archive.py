"""The archive, and the thinning and subsets of a front."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from cdg_engine.designs.constraints import Constraint
from cdg_engine.designs.evaluated import Points
from cdg_engine.designs.penalties import find_penalties
from cdg_engine.fronts.archive import Archive
from cdg_engine.fronts.spread_subset import nearest_centres, spread_subset
from cdg_engine.fronts.thinning import cell_winners, farthest_points, thin_evenly

pytestmark = pytest.mark.filterwarnings("error")


def make_archive(m, capacity=5000, constraints=()):
    return Archive(n_variables=1, n_objectives=m, constraints=constraints, capacity=capacity)


def as_points(F, C=None):
    ids = np.arange(len(F))
    return Points(ids, ids[:, None] * 1.0, F, np.empty((len(F), 0)) if C is None else C)


def simplex(count, m, crowding=1.0):
    """Nondominated points; with `crowding` above 1, most of them lie at one end."""
    F = np.random.default_rng(m).dirichlet(np.ones(m), count)
    F[:, 0] **= crowding
    return F / F.sum(axis=1, keepdims=True)


@pytest.mark.parametrize("m", [2, 3, 4, 6])
def test_an_unthinned_front_is_exactly_the_feasible_nondominated_set(m):
    rng = np.random.default_rng(m)
    F = (simplex(2500, m) + 0.2 * rng.random((2500, m))).round(2 if m == 2 else 1)
    points = as_points(F, rng.normal(size=(2500, 1)).round(1))
    archive = make_archive(m, constraints=[Constraint(-1.5, 1.5)])
    for batch in np.array_split(rng.permutation(2500), 40):
        archive.add(points.take(batch))
        if rng.random() < 0.2:
            archive.front()
    feasible = points.take(np.abs(points.C[:, 0]) <= 1.5)
    covers = (feasible.F[:, None] <= feasible.F).all(axis=2)
    beaten = (covers & (~covers.T | (feasible.ids[:, None] < feasible.ids))).any(axis=0)
    front, thinned = archive.front()
    assert not thinned
    assert sorted(front.ids) == feasible.ids[~beaten].tolist()
    np.testing.assert_array_equal(front.F, F[front.ids])
    np.testing.assert_array_equal(front.X[:, 0], front.ids)
    assert (np.diff(front.F[:, 0]) >= 0).all()


@pytest.mark.parametrize(("m", "capacity"), [(2, 1), (2, 50), (2, 1500), (3, 1500), (5, 200)])
def test_reading_and_saving_never_change_a_thinned_archive(m, capacity):
    points = as_points(simplex(7000, m))
    quiet, busy = make_archive(m, capacity), make_archive(m, capacity)
    for batch in np.array_split(np.arange(7000), 20):
        quiet.add(points.take(batch))
        busy.add(points.take(batch))
        busy.front()
        state, busy = busy.save(), make_archive(m, capacity)
        busy.restore(state)
        assert len(state["kept.ids"]) <= 3 * max(capacity, 1024)
    np.testing.assert_equal(quiet.save(), busy.save())
    front, thinned = quiet.front()
    assert thinned
    assert len(front) == capacity


def test_the_archive_keeps_its_own_copy():
    archive, points = make_archive(2), as_points(np.array([[1.0, 2.0]]))
    archive.add(points)
    points.F[:] = 0
    archive.front()[0].F[:] = 0
    assert archive.front()[0].F.tolist() == [[1, 2]]


@pytest.mark.parametrize("unit", [1e-12, 1, 1e12])
def test_least_violating_ignores_units_and_ends_with_the_first_feasible_point(unit):
    C = np.random.default_rng(0).random((60, 2)) + 0.1
    expected = np.argsort((C / np.median(C, axis=0)).sum(axis=1))[:10]
    archive = make_archive(2, constraints=[Constraint(high=0), Constraint(low=0)])
    archive.add(as_points(np.zeros((60, 2)), C * [1, -unit]))
    assert archive.least_violating().ids.tolist() == expected.tolist()
    archive.add(as_points(np.ones((3, 2)), np.array([[np.nan, 0], [0, 0], [1e308, -1e308]])))
    assert len(archive.least_violating()) == 0
    assert archive.front()[0].ids.tolist() == [1]


@pytest.mark.parametrize("choose", [thin_evenly, spread_subset])
@pytest.mark.parametrize(("m", "size"), [(2, 40), (2, 1100), (3, 100), (3, 1100)])
def test_a_crowded_front_is_thinned_evenly_and_keeps_its_ends(choose, m, size):
    F = simplex(12_000, m, crowding=3)
    units = np.array([1e-9, 1e9, 1])[:m]
    rows = choose(F * units, size)
    assert len(rows) == size
    assert (np.diff(rows) > 0).all()
    assert set(F.argmin(axis=0)) <= set(rows)
    even_spacing = (2**0.5 / size) if m == 2 else size**-0.5
    assert cdist(F[::5], F[rows]).min(axis=1).max() < 1.6 * even_spacing
    assert np.mean(F[rows, 0] < 0.1) < 0.3 < 0.4 < np.mean(F[:, 0] < 0.1)


@pytest.mark.parametrize("choose", [thin_evenly, spread_subset])
@pytest.mark.parametrize("outlier", [(-1, 1e308), (-1e308, 1e308), (-1e30, 2), (-1e-3, 5000)])
def test_an_outlier_does_not_squash_the_rest(choose, outlier):
    F = np.vstack([simplex(2000, 2), outlier])
    f1 = np.sort(F[choose(F, 41), 0])[1:]
    assert np.diff(f1).max() < 0.06


@pytest.mark.parametrize("size", [1, 2, 3, 7, 1001])
def test_subsets_of_tiny_size_and_of_equal_points(size):
    for F in (simplex(1100, 3), np.ones((1100, 3))):
        assert len(set(spread_subset(F, size))) == size
    assert len(spread_subset(np.empty((0, 3)), size)) == 0


def test_the_thinning_kernels_equal_plain_versions():
    Z = np.random.default_rng(0).random((3, 400))
    distances, taken = cdist(Z.T, Z.T), [5, 9]
    while len(taken) < 30:
        taken.append(distances[taken].min(axis=0).argmax())
    assert farthest_points(Z, np.array([5, 9]), 30).tolist() == taken
    np.testing.assert_array_equal(nearest_centres(Z, Z.take(taken, 1)), distances[taken].argmin(axis=0))
    winners = {tuple(np.floor(Z[:, i] * 4.5)): i for i in np.argsort(-Z.sum(axis=0))}
    assert sorted(cell_winners(Z, 4.5)) == sorted(winners.values())


@pytest.mark.parametrize(
    ("column", "n_penalties"),
    [
        ([1, 2, 3, 1e30], 1),
        ([1, -1e308, 1e30, 1e30, 1e30], 4),
        ([0, 1, 2, 3, 1e10, 1e10], 2),
        ([1, 2, 1e30, 2e30, 3e30, 4e30, 5e30], 5),
        ([-1e9, -1e9 + 1, -1e9 + 2], 0),
        ([0, 1e30, 2e30, 5e30], 0),
        ([0, 1e-60, 1e-30, 1e-9, 1], 0),
        (np.geomspace(1, 1e40, 50), 0),
    ],
)
def test_penalties_are_told_from_merely_large_values(column, n_penalties):
    found = find_penalties(np.column_stack([np.ones(len(column)), column]))
    assert found.tolist() == [False] * (len(column) - n_penalties) + [True] * n_penalties
