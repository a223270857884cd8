"""Designs that miss a bound, a step, a rule or a formula by rounding, and those that really miss it."""

import math

import numpy as np
import pytest

from cdg_service.operations.evaluating import rounded_designs


def problem(*variables, rules=()):
    return {"variables": list(variables), "objectives": [{"name": "f"}], "rules": list(rules)}


def shares(*rules, high=1):
    return problem(*({"name": name, "low": 0, "high": high} for name in "abc"), rules=rules)


def stored(job):
    return [list(row["variables"].values()) for row in job.evaluations()]


def as_json(values, names="abc"):
    return {"variables": dict(zip(names, values, strict=True))}


@pytest.mark.parametrize(
    ("variable", "cell", "value"),
    [
        ({"low": -2.3, "high": 0.35}, "0.3500000000000001", 0.35),
        ({"low": 0, "high": 3}, "-4.4e-16", 0),
        ({"low": 1e-9, "high": 100, "log": True}, repr(math.exp(math.log(100))), 100),
        ({"low": 0, "high": 0.1}, repr(float(np.float32(0.1))), 0.1),
        ({"low": 0, "high": 2 * math.pi}, "6.28319", 2 * math.pi),
        ({"low": 0, "high": 2, "step": 0.0625}, "1.062", 1.0625),
        ({"type": "choice", "choices": [0.1, 0.3]}, repr(0.1 + 0.2), 0.3),
        ({"type": "choice", "choices": [True, False]}, "0", False),
        ({"type": "choice", "choices": [True, False]}, "1", True),
        ({"type": "ordered", "choices": [False, "auto", True]}, "1.0", True),
        ({"type": "choice", "choices": [True, 1, 0]}, "1", 1),
        ({"low": -2.3, "high": 0.35}, "0.3500001", None),
        ({"low": 0, "high": 0.35}, "0.4", None),
        ({"low": 0, "high": 3}, "-1e-9", None),
        ({"low": 1e-15, "high": 100, "log": True}, "0", None),
        ({"low": 0, "high": 2 * math.pi}, "6.2833", None),
        ({"low": 0, "high": 2_000, "step": 0.3}, "1234", None),
        ({"type": "choice", "choices": [10**15, 7]}, str(10**15 + 1), None),
        ({"type": "choice", "choices": [True, False]}, "2", None),
        ({"type": "choice", "choices": [True, 2, 3]}, "1", None),
    ],
)
def test_one_value_in_a_table_in_json_and_as_a_given_design(shared_api, variable, cell, value):
    job = shared_api.create_problem(problem({"name": "x"} | variable), paused=True, population=None)
    design, expect = as_json([float(cell)], "x"), 422 if value is None else 200
    job.post("/designs", {"designs": [design]}, expect=expect)
    pending = [row["variables"]["x"] for row in job.evaluations(status="pending")]
    job.import_csv(f"x,f\n{cell},1\n", expect=expect)
    job.post("/evaluations", {"evaluations": [design | {"objectives": {"f": 1}}]}, expect=expect)
    values = pending + [x for [x] in stored(job)]
    assert values == ([] if value is None else [value] * 3)
    assert {isinstance(each, bool) for each in values} <= {isinstance(value, bool)}


SUM, BALL = "a + b + c == 1", "a**2 + b**2 + c**2 <= 1"


@pytest.mark.parametrize(
    ("rules", "row"),
    [
        ([SUM], "0.3333,0.3333,0.3333"),
        ([SUM], "0.33,0.33,0.33"),
        ([SUM], "0.167,0.167,0.667"),
        ([SUM], "0.0123457,0.5,0.487654"),
        ([SUM], "3.333E-01,3.333E-01,3.333E-01"),
        ([SUM], "0.33333334,0.33333334,0.33333334"),
        ([SUM], ",".join([repr(float(np.float32(1 / 3)))] * 3)),
        (["a + b + c <= 1"], "0.167,0.167,0.667"),
        ([BALL], "0.5774,0.5774,0.5774"),
        (["a**2 + b**2 == 1 - c"], "0.7071,0.7071,0"),
        ([f"c == 0 or {SUM}"], "0.333,0.333,0.333"),
    ],
)
def test_a_result_stays_as_printed_and_a_given_design_is_moved_onto_the_rule(shared_api, rules, row):
    job, again, given = (shared_api.create_problem(shares(*rules), paused=True) for _ in range(3))
    printed = list(map(float, row.split(",")))
    job.import_csv(f"a,b,c,f\n{row},1\n")
    again.import_csv(job.csv("/evaluations"))
    again.post("/evaluations", job.get("/evaluations"))
    heir = shared_api.create_problem(shares(*rules), paused=True, from_job=job.id)
    assert stored(job) + stored(again) + stored(heir) == [printed] * 4

    given.post("/designs", {"designs": [as_json(printed)]})
    [moved] = [each["variables"] for each in given.evaluations(status="pending")]
    last_digit = max(10.0 ** -max(len(repr(value)) - 2 for value in printed[1:]), 1e-6)
    assert list(moved.values()) == pytest.approx(printed, abs=last_digit)
    for rule in rules:
        left, is_equation, right = rule.rpartition(" or ")[2].partition("==")
        assert abs(eval(f"{left} - ({right})", moved)) < 1e-9 if is_equation else eval(rule, moved)


@pytest.mark.parametrize(
    ("rule", "row"),
    [
        (SUM, "0.3,0.3,0.3"),
        (SUM, "0.5,0.3,0.3"),
        (SUM, "1,1,0"),
        (SUM, "0.333,0.333,0.332"),
        (SUM, "0.5,0.25,0.2499951"),
        (SUM, "0.3300,0.3300,0.3300"),
        ("a + b == 1", "0.55,0.46,0"),
        ("a + b + c <= 1", "0.34,0.33,0.34"),
        (BALL, "0.5775,0.5775,0.5775"),
        ("floor(a + b) == 0.5", "0.499,0.5,0"),
        ("a != b", "0.1234,0.1234,0"),
    ],
)
def test_what_rounding_does_not_explain_is_refused(shared_api, rule, row):
    job = shared_api.create_problem(shares(f"c == 0.987 or {rule}" if "floor" in rule else rule), paused=True)
    assert "breaks the rule" in job.import_csv(f"a,b,c,f\n{row},1\n", expect=422)["detail"]
    assert job.import_csv(f"a,b,c,f\n{row},1\n", params={"outside": "skip"})["outside"] == 1


def test_the_rule_that_is_named_is_the_one_that_is_really_broken(shared_api):
    job = shared_api.create_problem(shares(SUM, "a <= 0.2"), paused=True)
    assert "'a <= 0.2'" in job.import_csv("a,b,c,f\n0.333,0.333,0.333,1\n", expect=422)["detail"]


def test_steps_are_exact(shared_api):
    variables = [{"name": name, "low": 0, "high": 1, "step": 0.01} for name in "abc"]
    job = shared_api.create_problem(problem(*variables, rules=[SUM]), paused=True)
    job.import_csv("a,b,c,f\n0.33,0.33,0.33,1\n", expect=422)


@pytest.mark.parametrize(
    ("row", "expect"),
    [
        ("0.333,0.333,0.333", 200),
        ("0.167,0.667,0.167", 200),
        ("0.333,0.333,0.331", 422),
        ("0.3,0.3,0.3", 422),
    ],
)
def test_the_rest_of_a_mixture_agrees_with_its_formula_to_the_printed_digits(shared_api, row, expect):
    rest = {"name": "c", "formula": "1 - a - b", "low": 0}
    job = shared_api.create_problem(problem(*shares()["variables"][:2], rest), paused=True)
    job.import_csv(f"a,b,c,f\n{row},1\n", expect=expect)
    assert len(job.evaluations()) == (expect == 200)


@pytest.mark.parametrize("form", ["%.3f", "%.6f", "%.4g", "%g", "%.5E"])
def test_any_printed_mixture_is_imported_unless_it_is_off_by_a_fiftieth(shared_api, form):
    names, rng = [f"x{j}" for j in range(7)], np.random.default_rng(3)
    variables = [{"name": name, "low": 0, "high": 100} for name in names]
    job = shared_api.create_problem(problem(*variables, rules=[" + ".join(names) + " == 100"]), paused=True)
    mixtures = 100 * rng.dirichlet([0.7] * 7, 200)
    lines = [",".join(form % value for value in [*row, 1]) for row in [*mixtures, *0.98 * mixtures]]
    reply = job.import_csv("\n".join([",".join([*names, "f"]), *lines]), params={"outside": "skip"})
    assert (reply["imported"], reply["outside"]) == (200, 200)
    assert np.array(stored(job)) == pytest.approx(mixtures, abs=0.005)


def test_the_work_on_rounding_is_bounded(shared_api, monkeypatch):
    monkeypatch.setattr(rounded_designs, "_MOST_EFFORT", 1e5)
    job = shared_api.create_problem(shares(BALL), paused=True)
    job.import_csv("a,b,c,f\n" + "0.5774,0.5774,0.5774,1\n" * 2)
    assert (
        "in parts" in job.import_csv("a,b,c,f\n" + "0.5774,0.5774,0.5774,1\n" * 2_000, expect=413)["detail"]
    )


def test_two_equations_and_a_null_variable(shared_api):
    mixture = shares(SUM, "a + 2 * b == 3 * c")
    mixture["variables"].append({"name": "d", "low": 0, "high": 1, "when": "a > 0.9"})
    job = shared_api.create_problem(mixture, paused=True)
    job.import_csv("a,b,c,d,f\n0.1667,0.4667,0.3667,,1\n")
    assert stored(job) == [[0.1667, 0.4667, 0.3667, None]]
    job.import_csv("a,b,c,d,f\n0.1667,0.3667,0.4667,,1\n", expect=422)
