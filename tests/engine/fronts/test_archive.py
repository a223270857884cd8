import numpy as np
import pytest

from cdg_engine.designs.constraints import Constraint
from cdg_engine.designs.evaluated import Points
from cdg_engine.fronts.archive import Archive
from tests.support.fronts import simplex

pytestmark = pytest.mark.filterwarnings("error")


def make_archive(m, capacity=5000, constraints=()):
    return Archive(n_variables=1, n_objectives=m, constraints=constraints, capacity=capacity)


def as_points(F, C=None):
    ids = np.arange(len(F))
    return Points(ids, ids[:, None] * 1.0, F, np.empty((len(F), 0)) if C is None else C)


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
    np.testing.assert_array_equal(busy.objectives(), front.F)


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
    assert archive.best().least_violating.ids.tolist() == expected.tolist()
    archive.add(as_points(np.ones((3, 2)), np.array([[np.nan, 0], [0, 0], [1e308, -1e308]])))
    assert len(archive.best().least_violating) == 0
    assert archive.front()[0].ids.tolist() == [1]
