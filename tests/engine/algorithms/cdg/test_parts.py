"""The kernels of `cdg`, each against a plain version or against what it promises."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from cdg_engine.algorithms.cdg import operators, regression, scouts
from cdg_engine.algorithms.cdg.operator_credit import Credit
from cdg_engine.algorithms.cdg.screening import most_additive
from cdg_engine.algorithms.cdg.surrogate import Surrogate
from cdg_engine.algorithms.cdg.survival import ALPHA, ALPHA_FOR_MANY, FIRST_MARGIN, Ranking
from cdg_engine.algorithms.parts.grid import locate
from cdg_engine.algorithms.parts.rank_selection import rank_in_subproblems, shuffled_rows
from cdg_engine.designs.space import SearchSpace, Variable
from cdg_engine.kernels.random_numbers import open_stream


def plain_order(F, progress, divisions, ties):
    """`Ranking.order` on its first call, for feasible rows without ties."""
    m, ideal = F.shape[1], F.min(axis=0)

    def with_sum(Z, weight):
        return Z + np.minimum(weight * Z, 0.05).sum(axis=1, keepdims=True)

    B = with_sum((F - ideal) / np.ptp(F, axis=0), ALPHA if m < 4 else ALPHA_FOR_MANY)
    dominated = (B[:, None] < B).all(axis=2).any(axis=0)
    span, reach = F[~dominated].max(axis=0) - ideal, 1 + FIRST_MARGIN * (1 - progress) + 1e-9
    Z = (F - ideal) / span
    excess = np.maximum(Z - reach, 0).sum(axis=1)
    values = with_sum(Z + reach * (excess > 0)[:, None], 0.01)
    ranks = rank_in_subproblems(locate(F, ideal, ideal + span * reach, divisions), values.T.copy(), True).T
    if m >= 4:
        shifted = (np.maximum(Z - Z[:, None], 0) ** 2).sum(axis=2)
        ties = np.argsort(
            -np.where(Z.sum(axis=1) < Z.sum(axis=1)[:, None], shifted, np.inf).min(axis=1), stable=True
        )
    corners = np.where(dominated[:, None], np.inf, F).argmin(axis=0)
    return sorted(ties, key=lambda i: (excess[i], i not in corners, dominated[i], sorted(ranks[i])))


@pytest.mark.parametrize("progress", [0.1, 0.9])
@pytest.mark.parametrize(("m", "divisions"), [(2, 30), (3, 8), (5, 4)])
def test_ranking_equals_a_plain_version(rng, m, divisions, progress):
    F = rng.dirichlet(np.ones(m), 200) + rng.exponential(0.4, (200, m)) ** 2
    CV = np.where(rng.random(200) < 0.2, rng.random(200), 0)
    order = Ranking(m, divisions).order(F, CV, progress, np.random.default_rng(1))
    feasible = np.flatnonzero(CV == 0)
    ties = shuffled_rows(len(feasible), open_stream(np.random.default_rng(1)))
    np.testing.assert_array_equal(
        order[: len(feasible)], feasible[plain_order(F[feasible], progress, divisions, ties)]
    )
    np.testing.assert_array_equal(order[len(feasible) :], np.argsort(CV)[len(feasible) :])


@pytest.mark.parametrize(("point", "top"), [((-1e-6, 300), 1), ((-0.2, 300), 300)])
def test_only_a_real_gain_stretches_the_grid(rng, point, top):
    ranking, line = Ranking(2, 10), np.linspace((0.0, 1.0), (1.0, 0.0), 20)
    for F in (line, np.vstack([line, point])):
        ranking.order(F, np.zeros(len(F)), 1.0, rng)
    assert ranking.upper[1] == pytest.approx(top)


def test_credit_equals_a_plain_version(rng):
    F, span, tags = rng.random((120, 3)) * [1, 10, 100], np.array([1.0, 10, 100]), rng.integers(-2, 9, 100)
    CV, survivors = (np.arange(120) < 5) * 1.0, rng.permutation(120)[:90]
    credit = Credit(20, SearchSpace([Variable(0, 1)]))
    credit.record(F, CV, span, survivors, tags)
    leads = ((F[5:20] - F[20:, None]) / span).max(axis=2).min(axis=1).clip(0, 1)
    gains = np.sqrt(leads) * np.isin(np.arange(20, 120), survivors)
    np.testing.assert_allclose(credit.gains, np.bincount(tags[tags >= 0], gains[tags >= 0]))
    np.testing.assert_array_equal(credit.trials, np.bincount(tags[tags >= 0]))
    rates = (credit.gains / (credit.trials + 1))[:8]
    np.testing.assert_allclose(credit.shares(), 0.3 / 8 + 0.7 * rates / rates.sum())


def test_each_operator_does_what_it_says(rng):
    U, donors = 0.4 + 0.2 * rng.random((30, 20)), np.array([[0.1] * 20, [0.2] * 20])
    parents = np.array([rng.permutation(30)[:3] for _ in range(9000)])
    shares = np.array([2, 1, 1, 1, 1, 1, 1, 1]) / 9
    children, made_by = operators.make_children(U, donors, parents, shares, 0.5, open_stream(rng))
    np.testing.assert_allclose(np.bincount(made_by) / 9000, shares, rtol=0.1)
    assert ((children >= 0) & (children <= 1)).all()

    def rows_of(operator):
        return children[made_by == operator], *U[parents[made_by == operator].T]

    child, x, a, b = rows_of(operators.SHORT_DE)
    assert np.mean(child != x + 0.5 * (a - b)) == pytest.approx(0.3 / 20, rel=0.2)
    child, x, a, b = rows_of(operators.LONG_DE)
    np.testing.assert_allclose(child, x + 0.7 * (a - b))
    child, x, a, b = rows_of(operators.SPARSE_DE)
    np.testing.assert_allclose(child[child != x], (x + a - b)[child != x])
    child, x, a, b = rows_of(operators.CROSSOVER)
    assert ((child != x) & (child != a)).sum(axis=1).max() == 1
    child, x, a, b = rows_of(operators.LINE)
    assert np.ptp((child - x) / (a - x), axis=1).max() < 1e-6
    child, x, a, b = rows_of(operators.DONATION)
    assert (np.isin(child, [0.1, 0.2]) | np.isclose(abs(child - x), 0.1))[child != x].all()
    changes = {"SPARSE_DE": 2.9, "MUTATION": 1.95, "CROSSOVER": 5.75, "ONE_STEP": 1, "DONATION": 1}
    for name, expected in changes.items():
        child, x, _, _ = rows_of(getattr(operators, name))
        assert (child != x).sum(axis=1).mean() == pytest.approx(expected, rel=0.06)


def test_a_scout_takes_its_best_move_and_plans_all_the_good_ones():
    U = np.array(
        [
            [0.5] * 3,
            [0.9] * 3,
            [0.1, 0.5, 0.5],
            [0.3, 0.5, 0.5],
            [0.5, 0.4, 0.5],
            [0.5, 0.5, 0],
            [0, 0.9, 0.9],
        ]
    )
    F = np.array([[5.0, 5], [9, 9], [1, 5], [3, 5], [5, 4], [0, 6], [0, 0]])
    CV, labels = np.array([0, 0, 0, 0, 0, 0, 1.0]), np.array([0, 0, 0, 0, 2])
    plans, is_untried = U[:2].copy(), np.zeros(2, bool)
    assert scouts._advance(U, F, CV, labels, np.ones(2), plans, is_untried).tolist() == [2, 1]
    assert plans.tolist() == [[0.1, 0.4, 0.5], [0.9] * 3]
    no_levels, no_choices = np.zeros(3), np.zeros(3, bool)
    stream = open_stream(np.random.default_rng(0))
    designs, labels = scouts._propose(plans, is_untried, 10, 3.0, no_levels, no_choices, stream)
    assert sorted(labels) == [0] * 4 + [1] + [2] * 5
    np.testing.assert_array_equal((designs != plans[labels // 2]).sum(axis=1), labels != 1)


def test_regression_equals_plain_linear_algebra(rng):
    def similarity(A, B):
        r = cdist(A.T, B.T)
        return (1 + 3 * r) / (1 + r) ** 3

    known, targets, points = rng.random((4, 40)), rng.normal(size=(2, 40)), rng.random((4, 9))
    weights = regression.fit(known, targets, 1e-6)
    np.testing.assert_allclose(
        weights.T, np.linalg.solve(similarity(known, known) + 1e-6 * np.eye(40), targets.T)
    )
    np.testing.assert_allclose(
        regression.predict(known, weights, points), weights @ similarity(known, points)
    )
    steps = 1e-6 * np.eye(4)[:, :, None]
    slopes = [weights @ (similarity(known, known + h) - similarity(known, known - h)) / 2e-6 for h in steps]
    np.testing.assert_allclose(
        36 * regression.sensitivities(known, weights), np.square(slopes).sum(axis=(1, 2)), rtol=1e-5
    )


def test_the_surrogate_finds_the_few_variables_that_matter(rng):
    known, unknown = rng.random((20, 100)), rng.random((20, 200))
    model = Surrogate(known, (1e9 + np.sin(3 * known[0]) + known[1])[:, None])
    assert np.abs(model.predict(unknown)[:, 0] - 1e9 - np.sin(3 * unknown[0]) - unknown[1]).mean() < 0.1


def test_most_additive_equals_a_plain_version(rng):
    F, front, picks = rng.random((40, 3)), rng.random((10, 3)), []
    for _ in range(8):
        leads = (np.vstack([front, F[picks]]) - F[:, None]).max(axis=2).min(axis=1)
        leads[picks] = -np.inf
        picks.append(leads.argmax())
    assert most_additive(F, front, 8).tolist() == picks
