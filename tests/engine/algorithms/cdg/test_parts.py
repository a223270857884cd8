"""The kernels of `cdg`, each against a plain version or against what it promises."""

import moocore
import numpy as np
import pytest

from cdg_engine.algorithms.base import Task
from cdg_engine.algorithms.cdg.cones import find_cone_winners
from cdg_engine.algorithms.cdg.covariance_adaptation import Distribution
from cdg_engine.algorithms.cdg.credit import Credit, measure_gains
from cdg_engine.algorithms.cdg.operators import gap_filling, switching
from cdg_engine.algorithms.cdg.operators import numbers as operators
from cdg_engine.algorithms.cdg.plan import make_plan
from cdg_engine.algorithms.cdg.stages import refining, scouts
from cdg_engine.algorithms.cdg.survival import Ranking
from cdg_engine.algorithms.parts.grid import locate
from cdg_engine.algorithms.parts.rank_selection import rank_in_subproblems, shuffled_rows
from cdg_engine.designs.space import SearchSpace, Variable
from cdg_engine.kernels.random_numbers import open_stream


def ranking_for(m, divisions, population):
    task = Task(SearchSpace([Variable(0, 1)]), m, 0, 1000)
    return Ranking(
        m, divisions, population, make_plan(task, {"population": population, "divisions": divisions})
    )


def plain_order(F, progress, divisions, ties):
    """`Ranking.order` on its first call, for feasible rows without ties."""
    m, ideal = F.shape[1], F.min(axis=0)

    def with_sum(Z, weight):
        return Z + np.minimum(weight * Z, 0.05).sum(axis=1, keepdims=True)

    B = with_sum((F - ideal) / np.ptp(F, axis=0), 0.001 if m < 4 else 0.005)
    dominated = (B[:, None] < B).all(axis=2).any(axis=0)
    span, reach = F[~dominated].max(axis=0) - ideal, 1 + 0.4 * (1 - progress) + 1e-9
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
    loses = ~find_cone_winners(Z.T.copy(), 50) & (m >= 4)
    return sorted(ties, key=lambda i: (excess[i], i not in corners, dominated[i], loses[i], sorted(ranks[i])))


@pytest.mark.parametrize("progress", [0.1, 0.9])
@pytest.mark.parametrize(("m", "divisions"), [(2, 30), (3, 8), (5, 4)])
def test_ranking_equals_a_plain_version(rng, m, divisions, progress):
    F = rng.dirichlet(np.ones(m), 200) + rng.exponential(0.4, (200, m)) ** 2
    CV = np.where(rng.random(200) < 0.2, rng.random(200), 0)
    order = ranking_for(m, divisions, 50).best(len(F), F, CV, progress, np.random.default_rng(1))
    feasible = np.flatnonzero(CV == 0)
    ties = shuffled_rows(len(feasible), open_stream(np.random.default_rng(1)))
    np.testing.assert_array_equal(
        order[: len(feasible)], feasible[plain_order(F[feasible], progress, divisions, ties)]
    )
    np.testing.assert_array_equal(order[len(feasible) :], np.argsort(CV)[len(feasible) :])


@pytest.mark.parametrize(("point", "top"), [((-1e-6, 300), 1), ((-0.2, 300), 300)])
def test_only_a_real_gain_stretches_the_grid(rng, point, top):
    ranking, line = ranking_for(2, 10, 20), np.linspace((0.0, 1.0), (1.0, 0.0), 20)
    for F in (line, np.vstack([line, point])):
        ranking.best(len(F), F, np.zeros(len(F)), 1.0, rng)
    assert ranking.upper[1] == pytest.approx(top)


def test_credit_equals_a_plain_version(rng):
    F, span, tags = rng.random((120, 3)) * [1, 10, 100], np.array([1.0, 10, 100]), rng.integers(-2, 9, 100)
    CV, survivors = (np.arange(120) < 5) * 1.0, rng.permutation(120)[:90]
    credit = Credit(9, 200)
    credit.record(tags, measure_gains(F, CV, 20, span, survivors))
    leads = ((F[5:20] - F[20:, None]) / span).max(axis=2).min(axis=1).clip(0, 1)
    gains = np.sqrt(leads) * np.isin(np.arange(20, 120), survivors)
    rates = np.bincount(tags[tags >= 0], gains[tags >= 0]) / (np.bincount(tags[tags >= 0]) + 1)
    np.testing.assert_allclose(credit.shares(0.3), 0.3 / 9 + 0.7 * rates / rates.sum())


def test_each_operator_does_what_it_says(rng):
    U, donors = 0.4 + 0.2 * rng.random((30, 20)), np.array([[0.1] * 20, [0.2] * 20])
    parents = np.array([rng.permutation(30)[:3] for _ in range(9000)])
    shares = np.array([2, 1, 1, 1, 1, 1, 1, 1]) / 9
    children, made_by = operators.vary_numbers(U, donors, parents, shares, 0.5, open_stream(rng))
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


def test_a_cone_is_won_by_a_point_near_the_origin_and_its_axis():
    Z = np.array([[1, 0, 0, 0], [2, 0, 0, 0], [0.95, 0.1, 0, 0], [0, 0, 5, 0.0]])
    assert find_cone_winners(Z.T.copy(), 4).tolist() == [True, False, False, True]


def test_a_distribution_learns_a_narrow_turned_valley(rng):
    axes = np.linalg.qr(rng.normal(size=(6, 6)))[0] * np.logspace(0, 3, 6)
    distribution = Distribution(np.full(6, 0.7), 0.1)
    for _ in range(250):
        U = distribution.sample(10, rng)
        assert distribution.adapt(U[np.argsort((((U - 0.4) @ axes) ** 2).sum(axis=1))])
    assert np.abs(distribution.mean - 0.4).max() < 1e-6
    assert np.linalg.cond(axes.T @ distribution.factor) < 10  # 1,000 at first


def test_the_area_that_a_point_adds_is_its_hypervolume_gain(rng):
    front, points = np.sort(rng.random((2, 9)) * 1.4).T.copy(), rng.random((50, 2)) * 1.5 - 0.1
    front[:, 1] = front[::-1, 1]
    gains = [moocore.hypervolume(np.vstack([front, point]), ref=[1.2, 1.2]) for point in points]
    expected = np.array(gains) - moocore.hypervolume(front, ref=[1.2, 1.2])
    np.testing.assert_allclose(refining._areas_added(front, points, 1.2), expected, atol=1e-12)


def test_a_child_between_designs_lands_in_its_gap(rng):
    U = np.sort(rng.random(40))[:, None] * [1, 0.5]
    gaps, ways = rng.integers(39, size=300), rng.choice([gap_filling.BETWEEN, gap_filling.MEAN], 300)
    F = np.column_stack([U[:, 0], 1 - U[:, 0]])
    children = gap_filling.fill_gaps(U, F, gaps, ways + 7 * rng.integers(3, size=300), open_stream(rng))
    assert ((U[gaps] < children) & (children < U[gaps + 1])).all()


def test_each_operator_for_switches_does_what_it_says(rng):
    U, parents = rng.choice([0.25, 0.75], (3, 80)), np.tile([0, 1, 2], (50, 1))

    def changes(operator):
        return switching.switch(U, parents, np.full(50, operator), open_stream(rng)) - U[0]

    for operator in (switching.EXCHANGE, switching.BORROWED_EXCHANGE):
        assert {tuple(np.sort(row[row != 0])) for row in changes(operator)} == {(-0.5, 0.5)}
    for operator in (switching.MIX, switching.BORROW, switching.BORROWED_EXCHANGE, switching.DIFFERENCE):
        assert changes(operator)[:, U[0] == U[1]].any() < changes(operator).any()
    assert {len(set(row[row != 0])) for row in changes(switching.FLIP)} == {1}
