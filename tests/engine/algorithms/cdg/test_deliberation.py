"""What thinking at length is for: few evaluations, many slots, and no waste."""

from itertools import count

import moocore
import numpy as np
import pytest
from scipy.spatial.distance import cdist, pdist

from cdg_engine import Constraint, Variable
from cdg_engine.algorithms import resolve_parameters
from cdg_engine.algorithms.base import Task
from cdg_engine.algorithms.cdg.near_repeats import NearRepeats
from cdg_engine.algorithms.cdg.plan import make_plan
from cdg_engine.algorithms.cdg.stages import Deliberation
from cdg_engine.designs.space import SearchSpace
from cdg_engine.kernels.interruption import Interrupted, interrupting
from cdg_engine.search import Search
from tests.engine.algorithms.cdg.test_algorithm import CUBE, ZDT1, finish, make_search, solve

pytestmark = pytest.mark.filterwarnings("error")

AXES = np.linalg.qr(np.random.default_rng(1).normal(size=(5, 5)))[0] * np.geomspace(1, 4, 5)


def bowls(X):
    """Both run from 0 to 1 on the front, which is the line from 0.2 to 0.7 in each variable."""
    unit = ((0.5 * AXES.sum(axis=0)) ** 2).sum()
    return np.column_stack([(((X - end) @ AXES) ** 2).sum(axis=1) for end in (0.2, 0.7)]) / unit


def shortfall(F):
    return 1 - moocore.hypervolume(F, ref=[1.1, 1.1]) / (1.21 - 1 / 6)


def recorded(function, budget, **options):
    designs = []
    result = solve(lambda X: designs.append(X) or function(X), budget, **options)
    return result, np.vstack(designs)


def plan_for(budget, *, batch=None, n=5, n_constraints=0, **given):
    space = SearchSpace([Variable(0, 1)] * n)
    sizes = {"n_objectives": 2, "n_constraints": n_constraints, "max_evaluations": budget}
    return make_plan(
        Task(space, **sizes, batch=batch), resolve_parameters("cdg", given, space=space, **sizes)
    )


def test_thought_lasts_as_long_as_the_budget_and_the_size_justify():
    lengths = [plan_for(budget).thought.until for budget in (30, 1000, 3000, 10_000, 30_000)]
    assert lengths[:2] == [30, 1000]
    assert 3000 > lengths[2] > lengths[3] > lengths[4] == 0
    assert plan_for(3000, batch=256).thought.until == 3000
    assert plan_for(50_000, effort=1).thought.until == 50_000
    assert plan_for(200, effort=0).thought.until == 0
    assert plan_for(200, n=190, n_constraints=16).thought.memory < plan_for(200).thought.memory


@pytest.mark.parametrize(
    "settings", [{"budget": 768, "population": 256}, {"budget": 30_000, "population": 512}]
)
def test_a_population_as_wide_as_many_slots_keeps_its_model(settings):
    assert plan_for(**settings).modelled_until > 512


def test_effort_buys_a_better_front():
    def missed(effort):
        runs = [solve(bowls, 36, seed=seed, parameters={"effort": effort}) for seed in (1, 2, 3)]
        return np.mean([shortfall(run.F) for run in runs])

    assert missed(1) < min(0.035, 0.8 * missed(0))


@pytest.mark.slow
def test_two_wide_generations_are_enough_for_a_smooth_problem():
    sizes = {"n_objectives": 2, "max_evaluations": 256}
    parameters = resolve_parameters("cdg", {}, space=CUBE, n_constraints=0, population_multiple=128, **sizes)
    search = Search(CUBE, algorithm="cdg", parameters=parameters, seed=1, batch=128, **sizes)
    for _ in range(2):
        search.evaluate(proposal := search.ask(128), bowls)
    assert parameters["population"] < 128
    assert (Deliberation.labels(proposal.tags) >= 0).all()
    assert shortfall(search.archive.front()[0].F) < 0.006  # 128 designs at their best miss 0.003.


@pytest.mark.slow
def test_a_generation_may_be_wider_than_one_turn():
    search = make_search(1000, effort=0.3, population=40)
    search.run_generation(bowls)
    X = search.ask(600).X
    assert (len(X), pdist(X, "chebyshev").min() > 1e-5) == (600, True)
    assert shortfall(bowls(X)) < 0.01


@pytest.mark.parametrize("effort", [0, 1])
def test_a_proposal_keeps_its_distance_from_the_designs_under_way(effort):
    def distance(seed, knows):
        search = make_search(200, seed=seed, effort=effort, population=20)
        for _ in range(2):
            search.run_generation(ZDT1.evaluate)
        first = search.ask(4).X
        second = search.ask(4, under_way=(lambda: first) if knows else None).X
        return np.median(cdist(ZDT1.evaluate(second), ZDT1.evaluate(first)).min(axis=1))

    knowing, blind = (np.mean([distance(seed, knows) for seed in (1, 2, 3)]) for knows in (True, False))
    assert knowing > 2 * blind


def test_a_corner_of_several_constraints_is_hit():
    def function(X):
        return np.column_stack([-X[:, :3].sum(axis=1), X[:, :3] @ (np.eye(3) + 1)])

    result = solve(function, 40, n_objectives=1, constraints=[Constraint(high=1)] * 3)
    assert result.F[0, 0] == pytest.approx(-0.75, abs=2e-3)


def test_a_small_feasible_region_is_found_from_outside():
    def function(X):
        return np.column_stack([ZDT1.evaluate(X), np.linalg.norm(X - [0.8, 0.2, 0.7, 0.3, 0.9], axis=1)])

    assert len(solve(function, 60, constraints=[Constraint(high=0.1)]).F) >= 3  # One in 20,000 at random.


@pytest.mark.parametrize(("budget", "effort"), [(300, 1), (300, 0), (30_000, 0)])
@pytest.mark.parametrize("failure", [np.nan, 1e30])
@pytest.mark.slow
def test_a_hole_in_the_front_is_left_alone(budget, effort, failure):
    def is_in_hole(X):
        return abs(X[:, :1] - 0.4) < 0.07

    def function(X):
        return np.where(is_in_hole(X), failure, ZDT1.evaluate(X))

    budget = budget if np.isnan(failure) else min(budget, 5000)
    result, X = recorded(function, budget, parameters={"effort": effort})
    assert is_in_hole(X).mean() < 0.1  # 0.14 at random.
    assert np.diff(result.F[:, 0]).max() < 0.2


@pytest.mark.slow
def test_failures_that_strike_anywhere_rule_nothing_out(rng):
    result = solve(lambda X: np.where(rng.random((len(X), 1)) < 0.3, np.nan, bowls(X)), 150)
    assert shortfall(result.F) < 0.012


@pytest.mark.slow
def test_an_outage_does_not_rule_out_the_best_region():
    def best(seed):
        runs = count()

        def function(X):
            is_down = [20 <= next(runs) < 50 for _ in X]
            return np.where(is_down, np.nan, (np.abs(X - 0.71) ** 1.5).sum(axis=1))

        return solve(function, 140, n_objectives=1, seed=seed).F[0, 0]

    assert max(map(best, range(3))) < 1e-3  # Up to 0.016 if no failure is tried again.


def test_one_success_shows_where_to_sample_next():
    def function(X):
        return np.where((np.abs(X - 0.5) < 0.2).all(axis=1, keepdims=True), X[:, :2] * [1, -1], np.nan)

    runs = [
        solve(function, 60, bounds=[(0, 1)] * 3, seed=seed, parameters={"effort": 0}) for seed in (1, 2, 3)
    ]
    assert max(run.failed for run in runs) < 40  # 56 at random.


def test_a_settled_basin_is_left_for_a_better_one():
    def wells(X):
        near, far = (((X - centre) ** 2).sum(axis=1) for centre in ([0.5, 0.45], [0.85, 0.15]))
        return -np.exp(-near / 0.05) - 1.5 * np.exp(-far / 0.01)

    result, X = recorded(wells, 120, n_objectives=1, bounds=[(0, 1)] * 2)
    gaps = (cdist(X, X, "chebyshev") + np.triu(np.ones((120, 120)))).min(axis=1)
    assert result.F[0, 0] < -1.5
    assert (np.count_nonzero(gaps < 1e-4) <= 15, gaps.min() > 1e-12) == (True, True)


def test_near_zero_a_values_own_digits_count():
    repeats = NearRepeats(SearchSpace([Variable(0, 1e6)]))
    known, proposed = (
        np.array([[300.0], [7e5]]) / 1e6,
        np.array([[301.0], [300.01], [7e5 + 1], [301.0]]) / 1e6,
    )
    assert repeats.find(proposed, known).tolist() == [False, True, True, True]
    assert repeats.admit(proposed, known, 1).tolist() == [True, True, False, False]
    assert repeats.admit(proposed, known, 9).tolist() == [True, True, True, False]


@pytest.mark.parametrize(
    "function",
    [
        lambda X: np.ones((len(X), 2)) * [1, 2] * (X[:, :1] > 0.5),
        lambda X: ZDT1.evaluate(X).round(),
        lambda X: np.exp(200 * ZDT1.evaluate(X).clip(0, 1)),
        lambda X: 1 / (X[:, :2] - 0.5),
        lambda X: ZDT1.evaluate(X) * 1e-300,
    ],
    ids=["a step", "terraces", "87 decades", "poles", "tiny"],
)
def test_results_that_no_model_suits_still_get_new_designs(function):
    result, X = recorded(function, 48)
    assert (result.evaluations, len(np.unique(X, axis=0)), np.isfinite(X).all()) == (48, 48, True)


@pytest.mark.slow
def test_a_run_continues_bit_for_bit_through_deliberation_and_failures():
    def evaluate(X):
        return np.where(X[:, 2:3] < 0.25, np.nan, np.column_stack([bowls(X), X[:, 1]]))

    def new(seed):
        return make_search(120, constraints=[Constraint(high=0.6)], seed=seed)

    search = new(1)
    while search.spent < 120:
        search.run_generation(evaluate)
        state, search = search.save(), new(2)
        search.restore(state)
    assert min(state["algorithm.hazard.fitted_at"], state["algorithm.deliberation.forecast.tuned_at"]) > 90
    np.testing.assert_equal(search.save(), finish(new(1), evaluate).save())


def test_a_long_thought_can_be_ended():
    search, checks = make_search(100), count()
    for _ in range(2):
        search.run_generation(bowls)
    with interrupting(lambda: next(checks) > 30), pytest.raises(Interrupted):
        search.ask(8)
