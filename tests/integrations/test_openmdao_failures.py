"""Whatever goes wrong in a model, each design gets its own values or fails, and the next is unharmed."""

import numpy as np
import openmdao.api as om
import pytest

from cdg_integrations.openmdao import CdgDriver

pytestmark = pytest.mark.filterwarnings(
    "ignore:invalid value:RuntimeWarning", "ignore:The top level group", "ignore:Constraints or objectives"
)

BUDGET = 24


@pytest.fixture(autouse=True)
def away_from_the_checkout(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def is_bad(x):
    return 0.2 < x < 0.45 or x > 0.9


def spoilt(value, x, fault):
    if fault is None or not is_bad(x):
        return value
    if isinstance(fault, type):
        raise fault("no mesh")
    return fault


class Plain(om.ExplicitComponent):
    def __init__(self, **faults):
        super().__init__()
        self.faults = faults

    def setup(self):
        self.add_input("x", 0.6)
        for name in ("y", "limit", "spare"):
            self.add_output(name, ref=30, ref0=-2)

    def compute(self, inputs, outputs):
        [x] = inputs["x"]
        for name in ("y", "limit", "spare"):
            outputs[name] = spoilt(2 * x, x, self.faults.get(name))


class Root(om.ImplicitComponent):
    """y = 2x. In a bad design the residual is spoilt at once, or only after the state has moved."""

    def __init__(self, fault, after=0):
        super().__init__()
        self.fault, self.after, self.x, self.calls = fault, after, None, 0

    def setup(self):
        self.add_input("x", 0.6)
        self.add_output("y", 1.0)
        self.declare_partials("y", "y")

    def apply_nonlinear(self, inputs, outputs, residuals):
        [x], [y] = inputs["x"], outputs["y"]
        self.x, self.calls = x, self.calls + 1 if x == self.x else 0
        residual = y + y**3 / 10 - 2 * x - 0.8 * x**3
        residuals["y"] = spoilt(residual, x, self.fault if self.calls >= self.after else None)

    def linearize(self, inputs, outputs, partials):
        partials["y", "y"] = 1 + 0.3 * outputs["y"] ** 2


class Half(om.ExplicitComponent):
    """With z = y fed back, y = 2x."""

    def __init__(self, fault, after=0):
        super().__init__()
        self.fault, self.after, self.x, self.calls = fault, after, None, 0

    def setup(self):
        self.add_input("x", 0.6)
        self.add_input("z")
        self.add_output("y")
        self.declare_partials("y", "z", val=0.5)

    def compute(self, inputs, outputs):
        [x] = inputs["x"]
        self.x, self.calls = x, self.calls + 1 if x == self.x else 0
        outputs["y"] = spoilt(x + inputs["z"] / 2, x, self.fault if self.calls >= self.after else None)


class Unstable(Half):
    def compute(self, inputs, outputs):
        [x] = inputs["x"]
        outputs["y"] = 9 * inputs["z"] + 1 if is_bad(x) else x + inputs["z"] / 2


class Steep(Half):
    def compute_partials(self, inputs, partials):
        partials["y", "z"] = spoilt(0.5, inputs["x"][0], np.nan)


QUIET = {"iprint": -1, "maxiter": 40}


def problem_of(*parts, solver=None, linear_solver=None):
    """Every design is on the true front, so that each result shows."""
    problem = om.Problem(driver=CdgDriver(max_evaluations=BUDGET, seed=2, effort=0), reports=False)
    model = problem.model
    for number, part in enumerate((*parts, om.ExecComp(["f = y + 1", "g = 3 - y"]))):
        model.add_subsystem(f"part{number}", part, promotes=["*"])
    if solver:
        model.nonlinear_solver, model.linear_solver = solver, linear_solver or om.DirectSolver()
    model.add_design_var("x", lower=0, upper=1, ref=5)
    model.add_objective("f", ref=10)
    model.add_objective("g", adder=4)
    problem.driver.add_recorder(om.SqliteRecorder("cases.sql", record_viewer_data=False))
    return problem


def recorded(problem):
    problem.cleanup()
    return om.CaseReader(problem.get_outputs_dir() / "cases.sql").get_cases("driver")


def check(problem, *, fails=is_bad):
    assert problem.run_driver().success
    front, cases = problem.driver.front, recorded(problem)
    designs = [case["x"][0] for case in cases]
    assert len(set(designs)) == BUDGET
    assert any(map(is_bad, designs))
    assert [not case.success for case in cases] == [fails(x) for x in designs]
    assert all(bool(case.msg) != bool(case.success) for case in cases)
    assert front.failed == sum(map(fails, designs))
    x = front.X[:, 0]
    assert len(x) == BUDGET - front.failed
    assert front.F == pytest.approx(np.column_stack((2 * x + 1, 3 - 2 * x)), abs=1e-6)
    [chosen] = problem.get_val("x")
    assert np.isclose(x, chosen).any()
    assert problem.get_val("f") == pytest.approx(2 * chosen + 1, abs=1e-6)


def ready(problem):
    problem.setup()
    return problem


@pytest.mark.parametrize("fault", [np.nan, -np.inf, om.AnalysisError])
@pytest.mark.parametrize("output", ["y", "limit"])
@pytest.mark.slow
def test_an_objective_or_constraint_without_a_value_fails_its_design(output, fault):
    problem = problem_of(Plain(**{output: fault}))
    problem.model.add_constraint("limit", upper=9)
    check(ready(problem))


@pytest.mark.parametrize("fault", [np.nan, np.inf])
def test_an_unused_output_does_no_harm(fault):
    check(ready(problem_of(Plain(spare=fault))), fails=lambda x: False)


def newton(**options):
    return om.NewtonSolver(solve_subsystems=False, **QUIET, **options)


def loop(fault, after=0, half=Half):
    return half(fault, after), om.ExecComp("z = y")


def nested():
    inner = om.Group()
    inner.add_subsystem("root", Root(np.nan), promotes=["*"])
    inner.nonlinear_solver, inner.linear_solver = newton(), om.DirectSolver()
    return problem_of(inner, solver=om.NonlinearBlockGS(**QUIET))


COUPLED = {
    "Newton stops where it stood": lambda: problem_of(Root(np.nan), solver=newton()),
    "an outer solver hides that": nested,
    "a loop's states are lost": lambda: problem_of(*loop(np.nan), solver=om.NonlinearBlockGS(**QUIET)),
    "a loop swallows the error": lambda: problem_of(
        *loop(om.AnalysisError, after=1), solver=om.NonlinearBlockGS(**QUIET)
    ),
    "a loop runs away": lambda: problem_of(*loop(None, half=Unstable), solver=om.NonlinearBlockGS(**QUIET)),
    "Newton gets no step": lambda: problem_of(
        *loop(None, half=Steep), solver=newton(), linear_solver=om.LinearBlockGS(**QUIET)
    ),
    "a linear solver's start is lost": lambda: problem_of(
        *loop(None, half=Steep), solver=newton(), linear_solver=om.ScipyKrylov(iprint=-1, maxiter=3)
    ),
    "Broyden stops midway": lambda: problem_of(Root(np.inf, after=1), solver=om.BroydenSolver(**QUIET)),
    "a restart brings back the design": lambda: problem_of(
        Root(np.nan), solver=newton(err_on_non_converge=True, restart_from_successful=True)
    ),
}


@pytest.mark.parametrize("case", COUPLED)
@pytest.mark.slow
def test_a_solver_that_breaks_down_fails_that_design_alone(case):
    problem = ready(COUPLED[case]())
    options = dict(problem.model.nonlinear_solver.options.items())
    check(problem)
    assert dict(problem.model.nonlinear_solver.options.items()) == options
    assert "solve" not in vars(problem.model.nonlinear_solver)


def test_broyden_does_not_go_on_with_a_matrix_that_it_lost():
    broyden, krylov = om.BroydenSolver(state_vars=["y", "z"], **QUIET), om.ScipyKrylov(iprint=-1, maxiter=3)
    problem = ready(problem_of(*loop(None, half=Steep), solver=broyden, linear_solver=krylov))
    problem.set_val("x", 0.3)
    problem.run_driver()
    first, *others = recorded(problem)
    assert not first.success
    assert all(case.success for case in others if not is_bad(case["x"][0]))


def test_states_that_were_lost_before_the_run_start_anew_but_an_infinite_input_stays():
    capped = om.ExecComp("z = minimum(y, cap)", cap=0.0)
    problem = ready(problem_of(Half(np.nan), capped, solver=om.NonlinearBlockGS(**QUIET)))
    problem.set_val("cap", 9)
    problem.set_val("x", 0.3)
    problem.run_model()
    assert np.isnan(problem.get_val("z"))
    check(problem)

    problem = ready(problem_of(Plain(y=np.nan), om.ExecComp("z = minimum(y, cap)")))
    problem.set_val("cap", np.inf)
    check(problem)
    assert problem.get_val("z") == problem.get_val("y")


def test_a_solver_that_only_ran_out_of_iterations_counts_with_one_warning():
    problem = ready(problem_of(*loop(None), solver=om.NonlinearBlockGS(iprint=-1, maxiter=3)))
    with pytest.warns(om.SolverWarning, match="err_on_non_converge") as caught:
        problem.run_driver()
    assert sum(each.category is om.SolverWarning for each in caught) == 1
    assert problem.driver.front.failed == 0
    assert all(case.success for case in recorded(problem))


def test_the_case_of_an_exception_is_no_success():
    problem = ready(problem_of(Plain(y=KeyError)))
    with pytest.raises(KeyError):
        problem.run_driver()
    last = recorded(problem)[-1]
    assert (last.success, "no mesh" in last.msg) == (0, True)


def test_where_all_fail_the_model_is_back_at_its_design():
    problem = ready(problem_of(om.ExecComp("y = x + gap", x=0.6, gap=np.nan)))
    with pytest.warns(RuntimeWarning, match="all 24 evaluations"):
        assert not problem.run_driver().success
    assert problem.get_val("x") == pytest.approx(0.6)
    assert np.isnan(problem.get_val("f"))
    assert not any(case.success for case in recorded(problem))
