import numpy as np
import pytest
from scipy.optimize import lsq_linear

from cdg_engine import minimize
from cdg_engine.algorithms.cdg.covariance_adaptation import Distribution

SLANT = np.triu(np.ones((4, 4))) * [1, 2, 4, 8]
TURNED = np.linalg.qr(np.random.default_rng(0).normal(size=(6, 6)))[0] * [1, 2, 4, 8, 16, 32]


def test_a_sample_outside_moves_to_the_nearest_point_in_the_distributions_own_measure():
    distribution = Distribution(np.array([0.0, 0.1, 0.9, 0.5]), 0.3)
    distribution.factor = np.linalg.cholesky(0.7 + 0.3 * np.eye(4))
    U = distribution.sample(40, np.random.default_rng(1))
    whitening = np.linalg.inv(distribution.step * distribution.factor)
    drawn = np.random.default_rng(1).standard_normal((40, 4)) + whitening @ distribution.mean
    nearest = [lsq_linear(whitening, z, (0, 1), method="bvls").x for z in drawn]
    np.testing.assert_allclose(U, nearest, atol=1e-9)
    assert 20 < np.isin(U, (0, 1)).any(axis=1).sum() < 40


@pytest.mark.parametrize("place", [[1e-4] * 4, [1 - 1e-4] * 4, [1e-3, 0.5, 1 - 1e-5, 1e-3], [0, 0.5, 0, 1]])
@pytest.mark.parametrize("seed", range(3))
def test_a_distribution_finds_the_floor_of_a_slanted_valley_beside_the_bounds(place, seed):
    distribution, rng = Distribution(np.full(4, 0.5), 0.2), np.random.default_rng(seed)
    for _ in range(150):
        U = distribution.sample(8, rng)
        distribution.adapt(U[np.argsort(np.linalg.norm((U - place) @ SLANT, axis=1))])
    assert np.abs(distribution.mean - place).max() < 1e-6


@pytest.mark.slow
@pytest.mark.parametrize("bounds", [(0, 1e5), (-1e5, 15)])
def test_a_front_in_a_corner_of_very_wide_bounds_is_found(bounds):
    def bowls(X):
        return np.column_stack([(((X - end) @ TURNED) ** 2).sum(axis=1) for end in (12, 13)])

    options = {"max_evaluations": 30_000, "parameters": {"effort": 0}, "seed": 1}
    result = minimize(bowls, bounds=[bounds] * 6, n_objectives=2, vectorized=True, **options)
    assert result.F.sum(axis=1).min() < 1.01 * bowls(np.full((1, 6), 12.5)).sum()
