import numpy as np
import pytest
from scipy.spatial.distance import cdist

from cdg_engine.algorithms.cdg.models import regression
from cdg_engine.algorithms.cdg.models.additive import AdditiveModel
from cdg_engine.algorithms.cdg.models.gaussian_process import GaussianProcess

MEAN = np.zeros((1, 1))


def similarity(A, B):
    r = cdist(A.T, B.T)
    return 1 / (1 + r) + r / (1 + r) ** 2 + 2 / 3 * r**2 / (1 + r) ** 3


def test_regression_equals_plain_linear_algebra(rng):
    def log_likelihood(Z):
        K = similarity(Z, Z) + 1e-3 * np.eye(30)
        return -(Y * np.linalg.solve(K, Y.T).T).sum() / 2 - np.linalg.slogdet(K)[1]

    Z, Y, points = rng.random((3, 30)), rng.normal(size=(2, 30)), rng.random((3, 9))
    K, W = regression.similarities(Z, points), regression.whitener(regression.similarities(Z, Z), 1e-3)
    inverse = np.linalg.inv(similarity(Z, Z) + 1e-3 * np.eye(30))
    np.testing.assert_allclose(K, similarity(Z, points))
    np.testing.assert_allclose(W.T @ W, inverse, atol=1e-6)
    np.testing.assert_allclose(regression.explained_shares(W, K), np.diag(K.T @ inverse @ K))
    steps = 1e-5 * np.eye(9).reshape(9, 3, 3)
    slopes = [(log_likelihood(Z + E @ Z) - log_likelihood(Z - E @ Z)) / 2e-5 for E in steps]
    np.testing.assert_allclose(regression.stretch_slopes(Z, W, Y @ inverse).ravel(), slopes, rtol=1e-4)


@pytest.mark.parametrize(
    ("n", "function", "limit"),
    [
        (20, lambda U: 1e9 + np.sin(3 * U[0]) + U[1], 0.05),
        (8, lambda U: np.sin(2 * U.sum(axis=0)), 0.1),
        (3, lambda U: np.exp(9 * U[0] + 4 * U[1]), 0.02),
    ],
    ids=["few variables matter", "one direction matters", "decades"],
)
def test_a_process_learns_what_matters(rng, n, function, limit):
    known, unknown = rng.random((n, 100)), rng.random((n, 200))
    fit = GaussianProcess(n).fit(known, function(known)[:, None], 80)
    errors = fit.predict(unknown, MEAN)[0, :, 0] - function(unknown)
    assert np.median(np.abs(errors)) < limit * np.subtract(*np.percentile(function(unknown), [75, 25]))


def test_a_process_expects_a_bowl_to_rise_toward_the_corners(rng):
    def bowl(U):
        return np.sin(5 * U[0]) + ((U[1:] - 0.4) ** 2).sum(axis=0)

    known, corners = rng.random((10, 60)), rng.integers(2, size=(10, 100)).astype(float)
    expected = GaussianProcess(10).fit(known, bowl(known)[:, None], 80).predict(corners, MEAN)[0, :, 0]
    assert abs(np.mean(expected - bowl(corners))) < 0.3


def test_a_process_knows_the_sign_beside_a_pole(rng):
    known, unknown = rng.random((2, 100)), rng.random((2, 300))
    fit = GaussianProcess(2).fit(known, (known[:1].T - 0.5) / (known[1:].T + 1e-3) ** 6, 40)
    assert ((fit.predict(unknown, MEAN)[0, :, 0] > 0) == (unknown[0] > 0.5)).mean() > 0.9


def test_a_process_smooths_noise_and_doubts_most_where_it_knows_least(rng):
    known = rng.random((1, 100)) / 2
    fit = GaussianProcess(1).fit(known, (np.sin(9 * known) + rng.normal(0, 0.2, 100)).T, 40)
    assert np.abs(fit.predict(known, MEAN)[0].T - np.sin(9 * known)).mean() < 0.07
    low, high = fit.predict(np.array([[0.25, 1.0]]), np.array([[-1.0], [1.0]]))[..., 0]
    assert 0 < 3 * (high - low)[0] < (high - low)[1]


def test_effects_build_up_over_more_results_than_a_fit_sees(rng):
    effects, model, base = rng.normal(size=200), AdditiveModel(200, 1), rng.random((200, 1)) < 0.5
    for _ in range(120):
        known = (base ^ (rng.random((200, 30)) < 0.01)) * 1.0
        model.fit(known, (effects @ known)[:, None], 1)
    unknown = (base ^ (rng.random((200, 50)) < 0.1)) * 1.0
    assert np.abs(model.predict(unknown, MEAN)[0, :, 0] - effects @ unknown).mean() < 0.3  # 3.6 untaught
