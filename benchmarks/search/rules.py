"""Mixtures whose fractions sum to 1, and the cost of many linear rules.

A design is wasted if it breaks a rule, or is within 1e-9 of an earlier one. The best front is that of two
million evenly spread mixtures, a third of them on the edges, together with every run's.

python -m benchmarks.search.rules [--seeds 5]
"""

import time

import moocore
import numpy as np
from scipy.spatial.distance import pdist

from benchmarks.support.jobs import designs_of, objectives_on_front, simulator_of, unit_problem
from benchmarks.support.options import QUICK_PARAMETERS, Parser, sampled, sized
from benchmarks.support.serving import local_api
from benchmarks.support.tables import print_header, print_row
from cdg_engine.fronts.spread_subset import spread_subset

BUDGET, SAMPLES = sized(200, smoke=20), sized(700_000, smoke=200)
GENERATIONS = sized(20, smoke=1)


def feed(X):
    """Cost against a benefit with diminishing returns."""
    return X @ [3, 4.5, 1, 2, 9], -np.sqrt(X) @ [1, 1.6, 0.2, 0.7, 3]


def alloy(X):
    """Scheffé's quadratic blending, where some parts help each other."""
    a, b, c, d, e, f = X.T
    strength = X @ [2, 5, 3, 7, 4, 1] + 9 * a * b + 12 * c * d - 6 * b * d + 15 * e * f + 8 * a * e
    return X @ [7.8, 8.9, 2.7, 10.2, 4.5, 1.7], -strength


def portfolio(X):
    return portfolio_with_fees(X)[:2]


def portfolio_with_fees(X):
    """Risk, loss and fees, with correlated assets."""
    rng = np.random.default_rng(0)
    factors, gains, fees = rng.normal(size=(8, 3)), rng.uniform(1, 9, 8), rng.uniform(0, 2, 8)
    risk = np.sqrt(((X @ factors) ** 2).sum(axis=1) + (X**2) @ (gains**2 / 20))
    return risk, -X @ gains, X @ fees


# Each with its number of parts, its further rules, and the same as a test of rows.
MIXTURES = {
    feed: (5, [], lambda X: np.ones(len(X), bool)),
    alloy: (
        6,
        ["x0 + x1 <= 0.6", "x3 <= 2 * x2"],
        lambda X: (X[:, 0] + X[:, 1] <= 0.6) & (X[:, 3] <= 2 * X[:, 2]),
    ),
    portfolio: (8, ["x0 + x1 + x2 >= 0.2"], lambda X: X[:, 0] + X[:, 1] + X[:, 2] >= 0.2),
}
MIXTURES[portfolio_with_fees] = MIXTURES[portfolio]


def run_mixture(api, function, seed):
    n, rules, allows = MIXTURES[function]
    rules = [" + ".join(f"x{j}" for j in range(n)) + " == 1", *rules]
    problem = unit_problem(n, len(function(np.eye(n))), rules=rules)
    job = api.create(problem=problem, max_evaluations=BUDGET, seed=seed, parameters=QUICK_PARAMETERS)
    X = designs_of(job.run(simulator_of(lambda X: np.column_stack(function(X)))))
    broken = ~allows(X) | (np.abs(X.sum(axis=1) - 1) > 1e-9)
    return broken.sum() + (pdist(X, "chebyshev") < 1e-9).sum() + BUDGET - len(X), objectives_on_front(job)


def report_mixture(api, function, seeds):
    n, _, allows = MIXTURES[function]
    wasted, fronts = zip(*(run_mixture(api, function, seed) for seed in seeds), strict=True)
    rng = np.random.default_rng(0)
    X = np.vstack([rng.dirichlet(np.full(n, spread), SAMPLES) for spread in (0.05, 0.3, 1)])
    best = moocore.filter_dominated(np.vstack([np.column_stack(function(X[allows(X)])), *fronts]))
    low, span = best.min(axis=0), np.ptp(best, axis=0)
    even = best[spread_subset(best, BUDGET)]
    volumes = [
        moocore.hypervolume((F - low) / span, ref=np.full(len(low), 1.1)) for F in (best, even, *fronts)
    ]
    ceiling, *shares = np.array(volumes[1:]) / volumes[0]
    figures = (f"{share:.1%}" for share in (np.mean(shares), min(shares), ceiling))
    print_row(function.__name__, n, len(low), sum(wasted), *figures)


def seconds_per_generation(api, seed, *, n_equalities):
    """Dense rules around one design, so tight that no random design meets them."""
    rng = np.random.default_rng(seed)
    A, inside = rng.normal(size=(50, 50)).round(3), rng.uniform(0.3, 0.7, 50)
    limits = A @ inside + np.where(np.arange(50) < n_equalities, 0, 0.3)
    sums = [" + ".join(f"{weight} * x{j}" for j, weight in enumerate(row)) for row in A]
    rules = [f"{text} {'==' if at < n_equalities else '<='} {limits[at]}" for at, text in enumerate(sums)]
    job = api.create(
        problem=unit_problem(50, 2, rules=rules),
        max_evaluations=1000,
        seed=seed,
        parameters={"population": 50, **QUICK_PARAMETERS},
    )
    seconds = []
    for _ in range(GENERATIONS):
        started = time.perf_counter()
        candidates = job.ask(50)
        seconds.append(time.perf_counter() - started)
        assert len(candidates) == 50
        assert (designs_of(candidates) @ A.T - limits).max() < 1e-8
        job.answer(
            candidates,
            lambda v: {"objectives": {f"f{j}": sum((x - j) ** 2 for x in v.values()) for j in (0, 1)}},
        )
    return seconds


def main():
    parser = Parser(__doc__)
    parser.add_seeds(5)
    seeds = parser.parse_args().seeds
    with local_api() as api:
        print_header(
            "Mixture", "Parts", "Objectives", "Wasted", "Hypervolume", "Worst seed", "200 of the best"
        )
        for function in sampled(MIXTURES):
            report_mixture(api, function, seeds)
        print_header("Equalities among 50 rules on 50 variables", "A generation of 50, s", "The slowest")
        for count in sampled((0, 10)):
            seconds = [seconds_per_generation(api, seed, n_equalities=count) for seed in seeds]
            print_row(count, f"{np.mean(seconds):.2f}", f"{np.max(seconds):.2f}")


if __name__ == "__main__":
    main()
