import numpy as np
import openmdao.api as om
import pytest

from cdg_integrations.openmdao import CdgDriver


@pytest.fixture(autouse=True)
def away_from_the_checkout(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def problem_of(component, budget=200):
    problem = om.Problem(driver=CdgDriver(max_evaluations=budget, seed=1, effort=0), reports=False)
    problem.model.add_subsystem("part", component, promotes=["*"])
    return problem


def run(problem):
    problem.setup()
    return problem.run_driver()


def bowl():
    metres = {"val": np.ones(3), "units": "m"}
    return om.ExecComp(["f = -sum((x - 0.3) ** 2)", "g = 1 * x", "s = sum(x)"], x=metres, g=metres)


@pytest.mark.parametrize(("given", "effort"), [(None, 1), (0, 0)])
def test_the_effort_reaches_the_search(given, effort):
    problem = problem_of(bowl(), 2)
    problem.driver.options["effort"] = given
    problem.model.add_design_var("x", lower=0, upper=1)
    problem.model.add_objective("s")
    run(problem)
    assert problem.driver.front.parameters["effort"] == effort


def test_arrays_indices_units_and_scaling():
    problem = problem_of(bowl(), 300)
    problem.model.add_design_var("x", lower=[10, 20], upper=300, indices=[0, 2], units="cm", ref=-7, ref0=2)
    problem.model.add_objective("f", scaler=-1e3, adder=5)
    problem.model.add_constraint("g", lower=[-1e30, 0, 500], upper=[1e30, 2000, 900], units="mm", scaler=-5)
    assert run(problem).success
    front = problem.driver.front
    assert problem.get_val("x") == pytest.approx([0.3, 1, 0.5], abs=0.02)
    assert front.X[0] == pytest.approx(100 * problem.get_val("x")[[0, 2]])
    assert (front.F[0], front.C[0]) == (problem.get_val("f"), pytest.approx(1000 * problem.get_val("g")))


@pytest.mark.slow
def test_an_equality_holds():
    problem = problem_of(bowl(), 500)
    problem.model.add_design_var("x", lower=0, upper=2)
    problem.model.add_objective("f", ref=-1)
    problem.model.add_constraint("s", equals=1.5, ref=10)
    run(problem)
    assert problem.get_val("s") == pytest.approx(1.5, abs=1e-3)
    assert problem.get_val("x") == pytest.approx([0.5] * 3, abs=0.1)


class Fragile(om.ExplicitComponent):
    def initialize(self):
        self.options.declare("error", om.AnalysisError)

    def setup(self):
        self.add_input("x", 0.25)
        self.add_discrete_input("n", 3)
        self.add_output("f", np.zeros(2))

    def compute(self, inputs, outputs, discrete_inputs, discrete_outputs):
        [x], n = inputs["x"], discrete_inputs["n"]
        assert isinstance(n, int)
        outputs["f"] = -9
        if x > 1.5:
            raise self.options["error"]("diverged")
        outputs["f"] = x**2 + n, (x - 1) ** 2 + n


def fragile(**options):
    problem = problem_of(Fragile(**options), 80)
    problem.model.add_design_var("x", lower=0, upper=2)
    problem.model.add_design_var("n", lower=0, upper=5)
    problem.model.add_objective("f")
    return problem


def test_a_front_with_failures_is_recorded_and_the_model_ends_at_its_compromise(tmp_path):
    problem = fragile()
    problem.driver.add_recorder(om.SqliteRecorder(tmp_path / "cases.sql"))
    assert run(problem).success
    problem.cleanup()
    front, cases = problem.driver.front, om.CaseReader(tmp_path / "cases.sql").get_cases("driver")
    assert (len(cases), cases[0]["x"], cases[-1]["x"]) == (81, 0.25, problem.get_val("x"))
    assert [bool(case.success) for case in cases] == [case["x"][0] <= 1.5 for case in cases]
    assert front.failed == sum(not case.success for case in cases) > 0
    assert (front.F.min() >= 0, problem.get_val("n")) == (True, 0)
    assert problem.get_val("x") == pytest.approx(0.5, abs=0.1)


def test_another_exception_ends_the_run_and_keeps_the_front():
    problem = fragile(error=KeyError)
    with pytest.raises(KeyError):
        run(problem)
    assert len(problem.driver.front.F) > 0


def test_nothing_feasible_is_no_success():
    problem = problem_of(bowl(), 60)
    problem.model.add_design_var("x", lower=0, upper=1)
    problem.model.add_objective("f")
    problem.model.add_constraint("s", lower=4)
    assert not run(problem).success
    assert problem.get_val("s") == pytest.approx(3)


def test_a_variable_without_bounds_is_refused_by_name():
    problem = problem_of(bowl())
    problem.model.add_design_var("x", lower=0)
    problem.model.add_objective("f")
    with pytest.raises(ValueError, match=r"finite lower and upper bounds .* 'x'"):
        run(problem)


def test_a_refused_run_does_not_keep_the_front_of_the_one_before():
    problem = problem_of(bowl(), 10)
    problem.model.add_design_var("x", lower=0, upper=1)
    problem.model.add_objective("f")
    assert run(problem).success
    problem.model.set_design_var_options("x", lower=2, upper=1)
    with pytest.raises(ValueError, match="is above high"):
        run(problem)
    assert problem.driver.front is None
