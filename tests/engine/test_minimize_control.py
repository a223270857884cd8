"""`minimize` with start designs, a callback, an interruption, and pymoo's problems."""

import moocore
import numpy as np
import pytest
from pymoo.core.problem import ElementwiseProblem, Problem
from pymoo.core.variable import Binary, Choice, Integer, Real
from pymoo.problems import get_problem

from cdg_engine import Constraint, SettingError, Variable, minimize
from harness.api import NO_EFFORT

SETTINGS = {"bounds": [(0, 2), Variable(0, 1, step=0.1)], "n_objectives": 2, "max_evaluations": 60, "seed": 1}
SETTINGS |= {"parameters": NO_EFFORT}


def goals(x):
    return x[0] + x[1], (2 - x[0]) ** 2 + x[1]


def test_start_designs_come_first_once_and_within_the_budget():
    seen = []
    start = [[1, 0.1 + 0.2], [0, 0], [1, 0.3]]
    result = minimize(lambda x: seen.append(tuple(x)) or goals(x), start=start, **SETTINGS)
    assert (seen[:2], len(seen), len(set(seen))) == ([(1, 0.3), (0, 0)], 60, 60)
    assert result.X[0].tolist() == [0, 0]
    assert minimize("ZDT1", max_evaluations=1, start=np.zeros(30)).F.tolist() == [[0, 1]]


@pytest.mark.parametrize(
    ("start", "says"),
    [
        ([[3, 0]], r"start.0.0: 3.0 is not allowed by bounds\[0\]"),
        ([[0, 0], [1, 0.25]], "start.1.1: .*nearest is 0.2"),
        ([[np.nan, 0]], "nan is not allowed"),
        ([[1, 0, 0]], "rows of 2 numbers"),
        ([["a", 0]], "rows of 2 numbers"),
        (np.linspace((0, 0), (1, 0), 61), "61 designs"),
    ],
)
def test_a_wrong_start_costs_no_evaluation(start, says):
    with pytest.raises(SettingError, match=says):
        minimize(lambda x: pytest.fail("evaluated"), start=start, **SETTINGS)


def test_a_callback_sees_each_generation_changes_nothing_and_may_stop():
    counts = []

    def meddle(result):
        counts.append(result.evaluations)
        result.F[:] = -1

    assert np.array_equal(minimize(goals, callback=meddle, **SETTINGS).F, minimize(goals, **SETTINGS).F)
    assert counts == [*range(4, 61, 4)]
    assert minimize(goals, callback=lambda result: result.evaluations > 20, **SETTINGS).evaluations == 24


@pytest.mark.parametrize("kind", [RuntimeError, KeyboardInterrupt])
@pytest.mark.parametrize("finished", [0, 3, 8, 53])
def test_an_exception_carries_the_front_of_every_finished_evaluation(kind, finished):
    told = []

    def fragile(x):
        if len(told) == finished:
            raise kind
        told.append(goals(x))
        return told[-1]

    with pytest.raises(kind) as raised:
        minimize(fragile, **SETTINGS)
    result = raised.value.result
    assert result.evaluations == finished
    assert result.F.tolist() == (sorted(moocore.filter_dominated(np.array(told)).tolist()) if told else [])


@pytest.mark.parametrize("limit", [-1, 9])
def test_an_exception_in_the_callback_counts_no_design_twice(limit):
    def run(callback):
        return minimize(
            lambda x: [*goals(x), x[0]], constraints=[Constraint(high=limit)], callback=callback, **SETTINGS
        )

    with pytest.raises(ZeroDivisionError) as raised:
        run(lambda result: 1 / 0)
    for field in ("X", "least_violating"):
        assert np.array_equal(getattr(raised.value.result, field), getattr(run(lambda result: True), field))


@pytest.mark.parametrize("name", ["zdt1", "bnh", "welded_beam", "g6"])
@pytest.mark.slow
def test_a_pymoo_problem_gives_what_pymoo_computes(name):
    problem = get_problem(name)
    result = minimize(problem, max_evaluations=800, seed=1, parameters=NO_EFFORT)
    F, G = problem.evaluate(result.X, return_values_of=["F", "G"])
    assert len(F) > 0
    assert np.allclose(result.F, F)
    assert (G <= 0).all()


class OnALine(ElementwiseProblem):
    def __init__(self, **options):
        super().__init__(n_var=2, n_obj=1, n_ieq_constr=1, n_eq_constr=1, **options)

    def _evaluate(self, x, out):
        out["F"], out["G"], out["H"] = x @ x, 0.7 - x[0], x.sum() - 1


@pytest.mark.slow
def test_both_kinds_of_pymoos_constraints_hold():
    options = {"seed": 1, "parameters": NO_EFFORT}
    result = minimize(OnALine(xl=0, xu=2), max_evaluations=600, **options)
    assert result.X[0] == pytest.approx([0.7, 0.3], abs=0.02)
    assert abs(result.C[0, 1]) <= 1e-4
    assert minimize(OnALine(xl=-3, xu=3, vtype=np.int32), max_evaluations=60, **options).X.tolist() == [
        [1, 0]
    ]


def test_pymoos_mixed_variables_arrive_as_their_own_types():
    class Mixed(ElementwiseProblem):
        def _evaluate(self, x, out):
            assert [type(value) for value in x.values()] == [float, int, bool, str]
            out["F"] = x["r"] + x["n"] - x["on"] - (x["c"] == "b")

    variables = {
        "r": Real(bounds=(0, 1)),
        "n": Integer(bounds=(2, 5)),
        "on": Binary(),
        "c": Choice(options=["a", "b"]),
    }
    result = minimize(Mixed(vars=variables), max_evaluations=99, seed=1, parameters=NO_EFFORT)
    assert result.X[0, 1:].tolist() == [2, 1, 1]


@pytest.mark.parametrize(
    ("problem", "options", "says"),
    [(Problem(n_var=2), {}, "xl and xu"), (OnALine(xl=0, xu=1), {"bounds": [(0, 1)]}, "has its own")],
)
def test_a_pymoo_problem_that_cannot_be_served_is_refused(problem, options, says):
    with pytest.raises(SettingError, match=says):
        minimize(problem, max_evaluations=9, **options)
