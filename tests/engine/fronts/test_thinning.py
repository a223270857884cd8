"""The thinning of a front, and its well-spread subsets."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from cdg_engine.fronts.spread_subset import nearest_centres, spread_subset
from cdg_engine.fronts.thinning import cell_winners, farthest_points, thin_evenly
from tests.support.fronts import simplex

pytestmark = pytest.mark.filterwarnings("error")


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
    np.testing.assert_array_equal(
        nearest_centres(Z, Z.take(taken, 1), False), distances[taken].argmin(axis=0)
    )
    winners = {tuple(np.floor(Z[:, i] * 4.5)): i for i in np.argsort(-Z.sum(axis=0))}
    assert sorted(cell_winners(Z, 4.5)) == sorted(winners.values())
    assert cell_winners(Z, 1e9).tolist() == list(range(400))
