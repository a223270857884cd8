"""The default algorithm on problems as users have them. test_conformance.py has what all algorithms share."""

import tracemalloc

import numpy as np
import pytest

from cdg_engine import Constraint, Variable, minimize
from cdg_engine.algorithms import resolve_parameters
from cdg_engine.algorithms.cdg.operators.children import Operators
from cdg_engine.designs.evaluated import Points
from cdg_engine.designs.space import SearchSpace
from cdg_engine.fronts.indicators import igd
from cdg_engine.problems import get_benchmark
from cdg_engine.search import Search
from cdg_engine.state.upgrades import SEARCH

pytestmark = pytest.mark.filterwarnings("error")

ZDT1 = get_benchmark("ZDT1", n_variables=5)
CUBE = SearchSpace([Variable(0, 1)] * 5)


def brief_thought(budget):
    """A long run thinks for a few generations only, which saves minutes in all."""
    return {"effort": 0.1} if 1000 < budget < 30_000 else {}


def solve(function, budget=600, **options):
    usual = {"bounds": CUBE.variables, "n_objectives": 2, "seed": 1, "parameters": brief_thought(budget)}
    return minimize(function, vectorized=True, max_evaluations=budget, **usual | options)


def make_search(budget, *, space=CUBE, m=2, constraints=(), seed=1, algorithm="cdg", **given):
    sizes, given = {"n_objectives": m, "max_evaluations": budget}, brief_thought(budget) | given
    parameters = resolve_parameters("cdg", given, space=space, n_constraints=len(constraints), **sizes)
    return Search(
        space, constraints=constraints, algorithm=algorithm, parameters=parameters, seed=seed, **sizes
    )


def finish(search, evaluate):
    while search.spent < search.max_evaluations:
        search.run_generation(evaluate)
    return search


def zdt1_igd(X):
    return igd(ZDT1.evaluate(X), ZDT1.true_front())


@pytest.mark.parametrize(("budget", "limit"), [(200, 0.025), (5000, 0.002)])
@pytest.mark.parametrize(("scale", "shift"), [(1, 0), ((1e-9, 1), (0, -1e9)), ((1e30, 1e-30), 0)])
@pytest.mark.slow
def test_units_of_objectives_do_not_matter(budget, limit, scale, shift):
    assert zdt1_igd(solve(lambda X: ZDT1.evaluate(X) * scale + shift, budget).X) < limit


@pytest.mark.slow
def test_units_that_are_powers_of_two_change_nothing_at_all():
    def run(*units):
        def function(X):
            return np.column_stack([ZDT1.evaluate(X), 0.3 - X[:, 0], X[:, 1] - 0.5]) * units

        return solve(function, 200, constraints=[Constraint(high=0)] * 2).X

    np.testing.assert_allclose(run(2.0**-30, 2.0**10, 2.0**-40, 2.0**15), run(1, 1, 1, 1), atol=1e-6)


@pytest.mark.parametrize(("budget", "population", "limit"), [(600, 8, 0.08), (5000, 100, 0.01)])
@pytest.mark.slow
def test_the_grid_resolves_the_real_front_among_penalties(budget, population, limit):
    def error(seed, penalty):
        search = make_search(budget, seed=seed, population=population, effort=0.2 if budget < 1000 else 0)
        finish(search, lambda X: np.where(X[:, 1:2] > 0.4, penalty, ZDT1.evaluate(X)))
        np.testing.assert_allclose(search.grid()[:2], [[0, 0], [1, 1]], atol=0.3)
        return zdt1_igd(search.population().X)

    penalties = [(1e30, 1e30), (0, 1e308), (-1e308, 1e308), (-1e30, 5), (1e10, 0)]
    errors = [error(*case) for case in enumerate(penalties, 1)]
    assert np.mean(errors) < limit
    assert max(errors) < 0.1


@pytest.mark.parametrize("edge", [0.3, 0.6])
@pytest.mark.slow
def test_the_search_steers_clear_of_where_evaluations_fail(edge):
    """The front lies on the edge. At 0.6, 240 random designs fail, and over 300 with no model of failure."""
    result = solve(lambda X: np.where(X[:, 1:2] < edge, np.nan, ZDT1.evaluate(X)), 400)
    assert result.failed < 160
    assert np.median(result.X[:, 1]) < edge + 0.1


@pytest.mark.parametrize("budget", [600, 5000])
@pytest.mark.slow
def test_a_constant_objective_leaves_the_other_to_converge(budget):
    result = solve(lambda X: np.column_stack([np.full(len(X), 7), ((X - 0.3) ** 2).sum(axis=1)]), budget)
    assert len(result.F) == 1
    assert result.F[0, 1] < 1e-4


@pytest.mark.parametrize(("budget", "tolerance"), [(1000, 1e-3), (8000, 1e-4)])
@pytest.mark.slow
def test_a_narrow_band_is_found_and_followed(budget, tolerance):
    def function(X):
        return np.column_stack([X[:, :2] + X[:, 2:].sum(axis=1, keepdims=True), (X[:, :2] ** 2).sum(axis=1)])

    band = [Constraint(1 - tolerance, 1 + tolerance)]
    fronts = [
        solve(function, budget, constraints=band, seed=seed, parameters={"effort": 0.2}).F
        for seed in range(3)
    ]
    angles = np.linspace(0, np.pi / 2, 100)
    circle = np.column_stack([np.cos(angles), np.sin(angles)])
    assert np.mean([igd(F, circle) for F in fronts]) < 0.12  # About 0.3 without the tolerance.


@pytest.mark.slow
def test_frequent_failures_do_not_prolong_the_scouting_or_the_tolerance():
    rng = np.random.default_rng(0)

    def flaky(X):
        return np.where(rng.random((len(X), 1)) < 0.7, np.nan, np.column_stack([ZDT1.evaluate(X), X[:, 1]]))

    result = solve(flaky, 5000, constraints=[Constraint(0.3, 0.3005)])
    assert len(result.F) > 20


def test_a_large_import_reaches_the_population_from_its_first_row_to_its_last():
    X = np.random.default_rng(0).random((3500, 5))
    X[[0, -1]] = [[0, 0, 0, 0, 0], [1, 0, 0, 0, 0]]
    search = make_search(1000)
    search.tell(Points(np.arange(3500), X, ZDT1.evaluate(X), np.empty((3500, 0))), np.full(3500, -1), spent=0)
    assert {0, 3499} <= set(search.population().ids)


@pytest.mark.parametrize("budget", [600, 6000])
@pytest.mark.slow
def test_unordered_choices_and_integers_are_solved(budget):
    bounds = [
        (0, 1),
        *[Variable(0, 7, "choice")] * 4,
        Variable(1, 1000, "int", log=True),
        Variable(0, 50, "int"),
    ]

    def function(X):
        g = (X[:, 1:5] != [3, 0, 6, 2]).sum(axis=1) + np.abs(np.log(X[:, 5] / 4)) + np.abs(X[:, 6] - 37) / 10
        return np.column_stack([X[:, 0] + g, 1 - X[:, 0] + g])

    assert np.median(solve(function, budget, bounds=bounds).X[:, 1:], axis=0).tolist() == [3, 0, 6, 2, 4, 37]


def test_children_reach_the_next_value_of_a_logarithmic_integer(rng):
    space = SearchSpace([Variable(1, 1000, "int", log=True), Variable(0, 1)])
    U, operators = space.encode(np.array([[1.0, 0.5]])), Operators(space, False, rng)
    shares = np.full(operators.count, 1 / operators.count)
    children, _ = operators.make_children(U, U, np.zeros((1000, 3), np.int64), shares, 0.9)
    assert np.mean(space.decode(children)[:, 0] == 2) > 0.08


@pytest.mark.parametrize("generations_before", [0, 4])
@pytest.mark.parametrize("budget", [1000, 100_000])
def test_imports_become_parents(budget, generations_before):
    def distance_of_the_best_fifth(seed):
        search, X = make_search(budget, seed=seed, population=20), np.zeros((40, 5))
        for _ in range(generations_before):
            search.run_generation(ZDT1.evaluate)
        X[:, 0] = np.linspace(0, 1, 40)
        imported = Points(np.arange(1000, 1040), X, ZDT1.evaluate(X), np.empty((40, 0)))
        search.tell(imported, np.full(40, -1), spent=search.spent)
        return np.sort(search.ask(40).X[:, 1:].sum(axis=1))[8]

    distances = [distance_of_the_best_fifth(seed) for seed in range(1, 6)]
    assert np.mean(distances) < 0.5  # 1.5 at random
    assert distances[0] < 0.8


@pytest.mark.slow
def test_a_run_continues_bit_for_bit_through_scouting_breeding_and_screening():
    def evaluate(X):
        values = np.column_stack([ZDT1.evaluate(X), X[:, 1]])
        return np.where(X[:, 2:3] > 0.9, np.nan, values)

    settings = {"constraints": [Constraint(low=0.1)], "population": 100}
    undisturbed, search = finish(make_search(4000, **settings), evaluate), make_search(4000, **settings)
    while search.spent < 4000:
        search.run_generation(evaluate)
        search.archive.front(), search.population(), search.grid()
        state, previous, search = search.save(), search, make_search(4000, seed=2, **settings)
        previous.run_generation(evaluate)  # It must not reach into what was saved.
        search.restore(state)
    np.testing.assert_equal(search.save(), undisturbed.save())


@pytest.mark.parametrize("budget", [50, 2000])
@pytest.mark.slow
def test_a_restored_run_may_have_a_larger_budget(budget):
    short, longer = make_search(budget, population=20), make_search(6000, population=20)
    for _ in range(3):
        short.run_generation(ZDT1.evaluate)
    longer.restore(short.save())
    assert zdt1_igd(finish(longer, ZDT1.evaluate).archive.front()[0].X) < 0.003


def test_a_state_of_a_newer_format_is_refused():
    newer = SEARCH.version + 1
    with pytest.raises(ValueError, match=f"format {newer}"):
        make_search(10).restore(make_search(10).save() | {"version": np.array([newer])})


@pytest.mark.parametrize(
    ("budget", "population"), [(1, 4), (200, 8), (10_000, 24), (300_000, 600), (10**12, 600)]
)
def test_the_population_follows_the_budget(budget, population):
    sizes = {"space": CUBE, "n_objectives": 2, "n_constraints": 0, "max_evaluations": budget}
    assert resolve_parameters("cdg", {}, paper_population=77, **sizes)["population"] == population
    assert resolve_parameters("cdg", {}, population_multiple=2, **sizes)["population"] == population


def peak_megabytes(run):
    tracemalloc.start()
    try:
        run()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


@pytest.mark.slow
def test_memory_is_flat_in_the_budget():
    minimize("GLT5", max_evaluations=30_000, seed=1)  # Loading the kernels takes memory too.
    short, long = (
        peak_megabytes(lambda n=n: minimize("GLT5", max_evaluations=n, seed=1)) for n in (1e5, 5e5)
    )
    assert long < 1.25 * short


@pytest.mark.parametrize(("m", "population"), [(2, 20_000), (3, 20_000), (15, 2000)])
def test_memory_is_linear_in_the_population_however_fine_the_grid(m, population):
    problem = get_benchmark("DTLZ2", n_objectives=m)
    space = SearchSpace([Variable(0, 1)] * problem.n_variables)
    finish(make_search(30, space=space, m=m, effort=0), problem.evaluate)
    search = make_search(2 * population, space=space, m=m, population=population, divisions=100_000, effort=0)
    assert peak_megabytes(lambda: finish(search, problem.evaluate)) < population * 0.006


@pytest.mark.parametrize(("problem", "limit"), [("UF5", 0.1), ("UF9", 0.025), ("GLT3", 0.002)])
@pytest.mark.slow
def test_no_part_of_a_hard_front_is_lost(problem, limit):
    result, benchmark = minimize(problem, seed=1), get_benchmark(problem)
    assert igd(result.F[result.spread(benchmark.paper_population)], benchmark.true_front()) < limit


def test_it_converges_with_eight_objectives():
    parameters = {"population": 160, "effort": 0}
    result = minimize("DTLZ2", n_objectives=8, max_evaluations=10_000, parameters=parameters, seed=1)
    F = result.F[result.spread(100)]
    assert np.median(np.linalg.norm(F, axis=1)) < 1.25  # 1 on the front, 1.8 at random
    assert F.max(axis=0).min() > 0.9
