"""The models that are fitted to convergence: against plain algebra, and on functions to learn."""

import numpy as np
import pytest
from scipy.optimize import rosen, rosen_der

from cdg_engine.algorithms.cdg.models.classifier import Classifier
from cdg_engine.algorithms.cdg.models.covariance import Covariance, Inputs
from cdg_engine.algorithms.cdg.models.prior import UNDER_NOISE, Beliefs, Prior
from cdg_engine.algorithms.cdg.models.transforms import Logarithms
from cdg_engine.algorithms.cdg.models.tuned_process import Fit, TunedProcess
from cdg_engine.kernels.linear_algebra import factorize, gram, invert_factor, multiply_lower
from cdg_engine.kernels.quasi_newton import descend

pytestmark = pytest.mark.filterwarnings("error")

PLAIN, OFFSETS = (1e7,), (1e7, 2.0, 0.5, 0.12)


def learned(function, X, beliefs=Beliefs(), repeats=1.0):  # noqa: B008
    process, inputs, Y = (
        TunedProcess(len(X), beliefs, OFFSETS, np.zeros(1)),
        Inputs.of(X, repeats),
        function(X)[:, None],
    )
    for _ in range(2):
        process.tune(inputs, Y, 30, also_afresh=True)
    return lambda others: process.fit(inputs, Y).predict(inputs.at(others), np.zeros(1))[0]


@pytest.mark.parametrize("n", [1, 7, 70])
def test_the_factors_are_numpys(rng, n):
    A = rng.normal(size=(n + 3, n))
    R = gram(A, False)
    factorize(R, 0.0)
    np.testing.assert_allclose(R.T, np.linalg.cholesky(A.T @ A), atol=1e-9)
    W = invert_factor(R)
    np.testing.assert_allclose(gram(W, True), np.linalg.inv(A.T @ A), atol=1e-9)
    np.testing.assert_allclose(multiply_lower(W, A.T.copy()), W @ A.T, atol=1e-9)


def test_a_row_that_adds_nothing_is_left_out_of_the_factor(rng):
    A = rng.normal(size=(9, 4))[:, [0, 1, 1, 2]]
    R = A.T @ A
    factorize(R, 1e-9)
    assert not R[2].any()
    np.testing.assert_allclose(R.T @ R, A.T @ A, atol=1e-9)


def test_the_descent_follows_a_curved_valley():
    x, value = descend(lambda x: (rosen(x), rosen_der(x)), np.zeros(5), 200, 1.0, 1e-14)
    assert value < 1e-9
    assert x == pytest.approx(np.ones(5), abs=1e-4)


def test_the_likelihoods_slopes_are_its_differences(rng):
    X = rng.random((3, 25))
    inputs, Y = Inputs.of(X, rng.integers(1, 4, 25) * 1.0), np.column_stack([np.sin(5 * X[0]), X[1] * X[2]])
    settings = (usual := Prior(3, UNDER_NOISE).usual) + rng.normal(0, 0.3, len(usual))

    def fit(settings):
        return Fit(settings, inputs, Logarithms(Y, OFFSETS), np.array([0.7, -0.7]))

    steps = 1e-6 * np.eye(len(settings))
    steps[-9::4] = 0  # The turn's diagonal would repeat the relevances.
    differences = [(fit(settings + step).cost - fit(settings - step).cost) / 2e-6 for step in steps]
    np.testing.assert_allclose(fit(settings).slopes(), differences, atol=1e-4)


def test_predictions_and_draws_have_the_textbooks_mean_and_covariance(rng):
    X, others = rng.random((3, 12)), rng.random((3, 4))
    others[:, 1] = others[:, 0] + 0.01
    y, inputs, settings = np.sin(5 * X[0]) + X[1], Inputs.of(X), Prior(3, Beliefs()).usual
    covariance = Covariance(settings, 3)
    known, new = covariance.place(inputs), covariance.place(inputs.at(others))
    inverse, between = np.linalg.inv(covariance.with_noise(known, 1.0)), covariance.between(known, new)
    mean, signal = (
        y.mean() + between.T @ inverse @ (y - y.mean()),
        (y - y.mean()) @ inverse @ (y - y.mean()) / 12,
    )
    expected = signal * (covariance.among(new) - between.T @ inverse @ between)

    fit = Fit(settings, inputs, Logarithms(y[:, None], PLAIN), np.zeros(1))
    hoped = fit.predict(inputs.at(others), np.full(1, -0.5))[0]
    np.testing.assert_allclose(hoped, mean - 0.5 * np.sqrt(expected.diagonal()), atol=1e-5)
    draws = fit.draw(inputs.at(others), rng.standard_normal((4000, 1, 4)), 0.1)[:, 0]
    np.testing.assert_allclose(draws.mean(axis=0), mean, atol=1e-5)
    np.testing.assert_allclose(100 * np.cov(draws.T), expected, atol=0.05 * expected.max())


@pytest.mark.parametrize(
    ("function", "d", "n", "limit"),
    [
        (lambda X: (X[0] - 0.3 + X[1]) ** 2 + 3 * (X[2] - X[3]) ** 2 + X[4], 5, 35, 1e-3),
        (lambda X: np.sin(4 * X[3]) * X[11] + X[7] ** 2, 16, 60, 0.05),
        (lambda X: 1 / ((1 + 4 * X[0]) * (1 + 9 * X[1]) ** 3), 2, 35, 0.05),
    ],
    ids=["a quadratic", "three of sixteen matter", "a power law"],
)
def test_a_few_dozen_results_teach_it(rng, function, d, n, limit):
    others = rng.uniform(0.05, 0.95, (d, 200))
    errors = learned(function, rng.random((d, n)))(others) - function(others)
    assert errors.std() < limit * function(others).std()


def test_a_mean_of_many_runs_counts_for_more_than_one_run(rng):
    X, repeats = rng.random((1, 40)), np.tile([1.0, 400.0], 20)
    noise = rng.normal(0, 0.3, 40) / repeats**0.5
    weighed, alike = (learned(lambda X: X[0] + noise, X, UNDER_NOISE, each)(X) for each in (repeats, 1.0))
    assert np.abs(weighed - X[0]).mean() < min(0.01, np.abs(alike - X[0]).mean() / 2)


@pytest.mark.parametrize(
    "rule", [lambda X: X[:3].sum(axis=0) < 1.3, lambda X: abs(X[1] - 0.5) < 0.15], ids=["a slant", "a band"]
)
def test_the_classifier_learns_a_region_and_says_how_sure_it_is(rng, rule):
    classifier, X, others = Classifier(5), rng.random((5, 120)), rng.random((5, 1000))
    for _ in range(2):
        classifier.fit(X, rule(X), tunes=True)
    chances = classifier.chances(others)
    assert np.mean((chances > 0.5) == rule(others)) > 0.92
    assert rule(others)[chances < 0.2].mean() < 0.04


def test_the_classifier_finds_no_region_in_chance(rng):
    classifier, X, answers = Classifier(5), rng.random((5, 150)), rng.random(150) < 0.3
    for _ in range(3):
        classifier.fit(X, answers, tunes=True)
    assert np.quantile(classifier.chances(rng.random((5, 500))), [0.1, 0.9]) == pytest.approx(
        [0.3] * 2, abs=0.17
    )
