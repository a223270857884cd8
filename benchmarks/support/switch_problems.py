"""Problems of `n` switches, each a function of an array of designs, and our search on them."""

import numpy as np

from benchmarks.support.options import QUICK_PARAMETERS
from cdg_engine import Constraint, Variable, minimize


def value_against_weight(n, rng):
    values, weights = rng.integers(10, 101, (2, n))
    return lambda X: np.column_stack((-X @ values, X @ weights))


def two_knapsacks(n, rng):
    """Each holds half of its total weight."""
    values, weights = rng.integers(10, 101, (2, n, 2))
    return lambda X: np.hstack((-X @ values, X @ weights - weights.sum(axis=0) / 2))


def feature_selection(n, rng):
    """The error of ridge regression on fresh rows, against the number of features, which are correlated."""
    rows = rng.normal(size=(240, n)) + 0.7 * rng.normal(size=(240, 10))[:, np.arange(n) % 10]
    target = rows[:, :20] @ rng.uniform(0.2, 1, 20) + rng.normal(size=240)
    rows = rows[:, rng.permutation(n)]

    def error(is_used):
        known, fresh = rows[:80, is_used], rows[80:, is_used]
        weights = known.T @ np.linalg.solve(known @ known.T + 3 * np.eye(80), target[:80])
        return np.mean((fresh @ weights - target[80:]) ** 2) ** 0.5

    return lambda X: np.array([(error(x > 0), x.sum()) for x in X])


def run_cdg(function, n, budget, seed):
    constraints = [Constraint(high=0)] * (function(np.ones((1, n))).shape[1] - 2)
    sizes = {"bounds": [Variable(0, 1, "int")] * n, "n_objectives": 2, "max_evaluations": budget}
    return minimize(
        function, constraints=constraints, vectorized=True, seed=seed, parameters=QUICK_PARAMETERS, **sizes
    ).F
