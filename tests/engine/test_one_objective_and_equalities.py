import numpy as np
import pytest
from scipy.stats import qmc

from cdg_engine import Constraint, SettingError, Variable, minimize
from cdg_engine.designs.constraints import limits_of
from harness.api import NO_EFFORT

pytestmark = pytest.mark.filterwarnings("error")


def test_a_turned_bowl_is_solved():
    turn = np.linalg.qr(np.random.default_rng(0).normal(size=(5, 5)))[0]
    result = minimize(
        lambda x: np.geomspace(1, 1e4, 5) @ (turn @ (x - 1)) ** 2,
        bounds=[(-5, 5)] * 5,
        n_objectives=1,
        max_evaluations=300,
        seed=1,
    )
    np.testing.assert_allclose(result.X, np.ones((1, 5)), atol=1e-4)
    assert (result.F.shape, result.spread(5).tolist()) == ((1, 1), [0])


@pytest.mark.parametrize("function", [lambda X: X.sum(axis=1), lambda X: X.sum(axis=1, keepdims=True)])
def test_one_objective_may_be_a_vector_or_a_column(function):
    bounds = [Variable(1, 9, "int"), Variable(0, 3, "choice"), (2, 3)]
    options = {"max_evaluations": 200, "vectorized": True, "seed": 1, "parameters": NO_EFFORT}
    result = minimize(function, bounds=bounds, n_objectives=1, **options)
    assert result.X.tolist() == [[1, 0, 2]]


@pytest.mark.parametrize("value", [0.0, np.nan, 1e308])
def test_one_flat_objective_spends_its_budget(value):
    def flat(x):
        return value if x[0] > 0.3 else 0.0

    assert minimize(flat, bounds=[(0, 1)] * 2, n_objectives=1, max_evaluations=100, seed=1).evaluations == 100


def test_an_algorithm_that_needs_two_objectives_says_so():
    with pytest.raises(SettingError, match="nsga2 needs two or more objectives"):
        minimize(sum, bounds=[(0, 1)], n_objectives=1, max_evaluations=9, algorithm="nsga2")


@pytest.mark.parametrize(
    ("constraint", "limits"),
    [
        (Constraint(100, 100), [99.9999, 100.0001]),
        (Constraint(0, 0), [-1e-4, 1e-4]),
        (Constraint(-2e-6, -2e-6), [-2.0002e-6, -1.9998e-6]),
        (Constraint(1, 1, tolerance=0), [1, 1]),
        (Constraint(high=0.7, tolerance=0.1), [-np.inf, 0.8]),
        (Constraint(1, 2), [1, 2]),
    ],
)
def test_a_tolerance_widens_the_limits(constraint, limits):
    assert np.ravel(limits_of([constraint])).tolist() == limits


@pytest.mark.parametrize("tolerance", [-1, np.nan, np.inf, "1"])
def test_a_wrong_tolerance_is_refused(tolerance):
    with pytest.raises(SettingError, match="tolerance"):
        minimize(
            sum, bounds=[(0, 1)], n_objectives=1, max_evaluations=9, constraints=[Constraint(1, 1, tolerance)]
        )


@pytest.mark.slow
def test_a_front_spreads_along_a_curved_equality():
    result = minimize(
        lambda x: (x[0], x[1] + x[2], np.exp(x[0]) * (x[1] + 0.5) + x[2] ** 2),
        bounds=[(0, 1)] * 3,
        n_objectives=2,
        constraints=[Constraint(1.5, 1.5)],
        max_evaluations=400,
        seed=1,
    )
    assert np.abs(result.C - 1.5).max() <= 1.0001e-4
    assert len(result.F) > 20
    assert np.ptp(result.F[:, 0]) > 0.7


def test_a_wide_tolerance_is_used():
    equality = [Constraint(1, 1, tolerance=0.25)]
    result = minimize(
        lambda x: (x @ x, x.sum()),
        bounds=[(0, 1)] * 2,
        n_objectives=1,
        constraints=equality,
        max_evaluations=200,
        parameters=NO_EFFORT,
        seed=1,
    )
    assert result.C.item() == pytest.approx(0.75, abs=0.006)


def test_sobol_is_more_even_than_any_random_sample():
    seen = []
    options = {"bounds": [(0, 1)] * 3, "n_objectives": 1, "max_evaluations": 128, "seed": 1}
    minimize(lambda x: seen.append(x) or 0, algorithm="sobol", **options)
    assert (np.sort(np.floor(np.array(seen) * 128), axis=0) == np.arange(128)[:, None]).all()
    random = [qmc.discrepancy(np.random.default_rng(seed).random((128, 3))) for seed in range(20)]
    assert qmc.discrepancy(seen) < min(random) / 5
