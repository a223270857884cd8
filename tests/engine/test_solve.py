"""`minimize`, as a user calls it."""

import pickle
import re
from pathlib import Path

import numpy as np
import pytest

import cdg_engine
from cdg_engine import Constraint, SettingError, Variable, minimize
from cdg_engine.fronts.indicators import igd
from cdg_engine.problems import get_benchmark
from harness.api import NO_EFFORT

pytestmark = pytest.mark.filterwarnings("error")


def parabolas(x):
    return [x[0] ** 2 + x[1] ** 2, (x[0] - 1) ** 2 + x[1] ** 2]


def solve(problem=parabolas, **options):
    usual = {"bounds": [(-2, 2)] * 2, "n_objectives": 2, "max_evaluations": 100, "seed": 1}
    return minimize(problem, **usual | {"parameters": NO_EFFORT} | options)


def test_the_public_names():
    assert cdg_engine.__all__ == ["Constraint", "Result", "SettingError", "Variable", "minimize"]


@pytest.mark.slow
def test_the_examples_in_the_docs_run():
    page = (Path(__file__).parents[2] / "docs" / "python.md").read_text(encoding="utf-8")
    examples = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    assert examples
    for example in examples:
        names = {}
        exec(example, names)
        assert len(names["result"].F) > 10


@pytest.mark.parametrize("algorithm", ["cdg", "CDG-paper"])
def test_uf1_at_full_size(algorithm):
    result, uf1 = minimize("uf1", algorithm=algorithm, seed=1), get_benchmark("UF1")
    assert result.evaluations == 300_000
    np.testing.assert_array_equal(result.F, uf1.evaluate(result.X))
    assert igd(result.F[result.spread(300)], uf1.true_front()) < 2.5e-3


def test_cdg_paper_has_the_papers_settings_on_its_problems():
    for problem, grid in {"UF1": (300, 180, 5), "UF8": (600, 30, 1), "GLT5": (300, 30, 1)}.items():
        result = minimize(problem, algorithm="cdg-paper", max_evaluations=1)
        assert tuple(result.parameters.values()) == (*grid, 0.9, 0.5, 1, 20, 1 / result.X.shape[1], 0)


def test_a_drawn_seed_repeats_the_run_whether_vectorized_or_not():
    first = solve(lambda x: (x[0], x[1] - x[0]), seed=None)
    again = solve(lambda X: np.column_stack([X[:, 0], X[:, 1] - X[:, 0]]), vectorized=True, seed=first.seed)
    np.testing.assert_array_equal(first.X, again.X)
    assert not np.array_equal(solve(seed=1).X, solve(seed=2).X)


@pytest.mark.parametrize("budget", [1, 2, 17, 3e2])
def test_the_budget_is_met_without_a_repeat_even_if_the_function_spoils_its_argument(budget):
    seen = []

    def corner(x):
        seen.append(tuple(x))
        values = x.copy()
        x[:] = np.nan
        return values

    result = solve(corner, max_evaluations=budget)
    assert len(set(seen)) == len(seen) == result.evaluations == budget
    np.testing.assert_array_equal(result.X, result.F)


@pytest.mark.parametrize(("bounds", "size"), [([Variable(1, 3, "int")] * 2, 9), ([(2, 2), (0, 0)], 1)])
def test_an_exhausted_space_ends_the_run(bounds, size):
    assert solve(bounds=bounds).evaluations == size


def test_failures_are_counted_and_left_out():
    result = solve(lambda x: np.nan if x[0] > 0.5 else [None, 0] if x[1] > 1 else parabolas(x))
    assert 0 < result.failed < 50
    assert (result.X[:, 0] <= 0.5).all()
    with pytest.warns(RuntimeWarning, match="all 100 evaluations"):
        assert solve(lambda x: [np.inf, 0]).F.shape == (0, 2)


def test_a_drawn_seed_fits_an_int32():
    assert all(solve(seed=None, max_evaluations=1).seed < 2**31 for _ in range(20))


def test_arrays_of_one_element_and_truth_values_are_numbers():
    expected = solve(lambda x: [*parabolas(x), float(x[0] > 0)], constraints=[Constraint(low=1)])
    for function in (
        lambda x: (np.array([parabolas(x)[0]]), parabolas(x)[1], bool(x[0] > 0)),
        lambda x: np.array([[*parabolas(x), x[0] > 0]]),
    ):
        np.testing.assert_array_equal(solve(function, constraints=[Constraint(low=1)]).F, expected.F)


@pytest.mark.parametrize(
    "function",
    [
        lambda x: [np.emath.sqrt(x[0]), x[1]],
        lambda x: np.ma.masked_array(np.abs(x), [x[0] < 0, False]),
        lambda x: [np.ma.sqrt(x[0]), x[1]],
    ],
    ids=["complex", "masked array", "masked value"],
)
def test_what_is_no_real_number_is_a_failure(function):
    result = solve(function)
    assert result.failed
    assert (result.X[:, 0] >= 0).all()


def test_a_square_answer_is_not_read_the_wrong_way_round():
    square = {"vectorized": True, "n_objectives": 4, "parameters": {"population": 4}, "max_evaluations": 12}
    with pytest.raises(SettingError, match="returned shape \\(4, 3\\)"):
        solve(lambda X: [*X.T, *-X.T], **square)
    result = solve(lambda X: np.hstack([X, -X]), **square)
    np.testing.assert_array_equal(result.F[:, :2], result.X)


def test_with_nothing_feasible_the_nearest_designs_are_returned():
    result = solve(lambda x: [*x, 1 + x[0]], bounds=[(0, 1)] * 2, constraints=[Constraint(high=0)])
    assert len(result.F) == 0
    assert result.least_violating[0, 0] < 1e-3


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"problem": 3}, "problem: must be a benchmark's name, a function or a pymoo problem"),
        ({"problem": "UF1"}, "bounds: a benchmark has its own"),
        ({"problem": "UFF1", "bounds": None}, "did you mean 'UF1'"),
        ({"problem": lambda x: [1, 2, 3]}, "must return 2 objectives.*returned shape \\(3,\\)"),
        ({"problem": lambda x: None}, "returned None"),
        ({"problem": lambda x: {"mass": 1}}, "returned {'mass': 1}"),
        ({"problem": lambda X: X.T, "vectorized": True}, "returned shape \\(2, "),
        ({"problem": lambda X: (X[:, 0], X[:, 1]), "vectorized": True}, "column_stack"),
        ({"bounds": None}, "bounds: give a list"),
        ({"bounds": []}, "bounds: give at least one"),
        ({"bounds": (0, 1)}, "bounds.0: must be a pair"),
        ({"bounds": [(0, 1), (0, None)]}, "bounds.1: must be a pair"),
        ({"bounds": [(0, 1), (1, 0)]}, "bounds.1: low .* is above high"),
        ({"n_variables": 3}, "bounds has 2"),
        ({"n_objectives": None}, "n_objectives: is required"),
        ({"n_objectives": 0}, "at least 1"),
        ({"max_evaluations": 0}, "max_evaluations: .* at least 1"),
        ({"max_evaluations": np.inf}, "max_evaluations"),
        ({"max_evaluations": "100"}, "max_evaluations"),
        ({"seed": -1}, "seed"),
        ({"archive_size": 0.5}, "archive_size"),
        ({"constraints": Constraint(high=0)}, "constraints: must be a list"),
        ({"constraints": [parabolas]}, "constraints.0"),
        ({"constraints": [Constraint()]}, "finite limit"),
        ({"constraints": [Constraint(2, 1)]}, "low ≤ high"),
        ({"algorithm": "cgd"}, "did you mean 'cdg'"),
        ({"parameters": [40]}, "parameters: must be a dict"),
        ({"parameters": {"populaton": 40}}, "did you mean 'population'"),
        ({"parameters": {"cr": 1}}, "cdg has no parameter 'cr'"),
        ({"parameters": {"population": 40.5}}, "parameters.population: must be a whole number"),
        ({"parameters": {"population": 10**400}}, "parameters.population"),
        ({"parameters": {"neighbor_probability": np.nan}}, "from 0 to 1"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(SettingError, match=message):
        solve(**options)


@pytest.mark.parametrize("name", ["minimize", "Result"])
def test_what_a_release_pickled_by_its_module_is_found(name):
    assert pickle.loads(f"ccdg_engine.solve\n{name}\n.".encode()) is getattr(cdg_engine, name)
