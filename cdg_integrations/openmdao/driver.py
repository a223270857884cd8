"""The driver, as OpenMDAO calls it."""

import warnings
from typing import Any

import numpy as np
from openmdao.api import AnalysisError, SolverWarning
from openmdao.core.driver import Driver, RecordingDebugging

from cdg_engine import Constraint, Result, Variable
from cdg_engine.designs.constraints import default_tolerance
from cdg_engine.driving.driver import parameters_for
from cdg_engine.fronts.compromise import choose
from cdg_engine.kernels.arrays import FloatArray
from cdg_engine.meaning.problem import Problem
from cdg_engine.solve import read_bounds, read_constraints
from cdg_engine.user_function import UserFunction
from cdg_engine.whole_run import solve
from cdg_integrations.openmdao.solvers import Solvers

_UNBOUNDED = 1e30  # OpenMDAO's word for no bound.


class CdgDriver(Driver):  # type: ignore[misc]
    """Searches without derivatives, and leaves the model at the best or the compromise design.

    Attributes:
        front: The `Result` of the last run, in the declared units and without scaling. Arrays are flat, and
            stand side by side in the order in which the driver lists them.
    """

    iter_count: int

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        for feature in (
            *("optimization", "multiple_objectives", "integer_design_vars", "linear_constraints"),
            *("inequality_constraints", "equality_constraints", "two_sided_constraints"),
        ):
            self.supports[feature] = True
        self.supports["distributed_design_vars"] = False
        self.supports._read_only = True
        self.front: Result | None = None
        self._variables: dict[str, Any] = {}
        self._error: str | None = None
        self._complaints: list[str] = []

    def _declare_options(self) -> None:
        self.options.declare("max_evaluations", 1000, types=int, lower=1, desc="The budget of model runs.")
        self.options.declare("seed", None, types=int, allow_none=True, desc="Makes the run repeatable.")
        about = "How long it thinks about each design. By default the less, the larger the budget."
        self.options.declare(
            "effort", None, types=(int, float), lower=0, upper=1, allow_none=True, desc=about
        )

    def _get_name(self) -> str:
        return "Cdg"

    def _get_recorder_metadata(self, case_name: str) -> dict[str, Any]:
        metadata: dict[str, Any] = super()._get_recorder_metadata(case_name)
        return metadata | {"success": int(self._error is None), "msg": self._error or ""}

    def run(self) -> bool:
        """Returns whether it failed to find a feasible design."""
        self.result.reset()
        self._check_for_missing_objective()
        if self._problem().comm.size > 1:
            raise RuntimeError(
                "CdgDriver runs in one process. For many machines, use a job and `cdg evaluate`."
            )
        if discrete := [name for name, meta in (self._objs | self._cons).items() if meta["discrete"]]:
            raise ValueError(f"CdgDriver needs continuous outputs to optimize; {discrete[0]!r} is discrete.")
        # OpenMDAO gives a discrete variable the size 0, whatever it holds.
        self._variables = {
            name: self._designvars[name] | {"size": np.size(value)}
            for name, value in self.get_design_var_values().items()
        }
        self.front, self._complaints = None, []
        solvers = Solvers(self._problem().model)
        with solvers.watched():
            has_failed = self._search(solvers)
        if self._complaints:
            warnings.warn(
                f"In {len(self._complaints):,} runs of the model a solver did not converge, and their values "
                f"were used. Set its option err_on_non_converge to make them failures. {self._complaints[0]}",
                SolverWarning,
                stacklevel=2,
            )
        return has_failed

    def _search(self, solvers: Solvers) -> bool:
        bounds, constraints = self._bounds(), self._constraints()
        # A negative scaler is how OpenMDAO maximizes. Its size makes no difference to the search.
        maximizes = (_per_element(self._objs, "total_scaler", 1.0) < 0).tolist()
        problem = Problem.unnamed(read_bounds(bounds), maximizes, read_constraints(constraints))
        present = _flat(self.get_design_var_values(driver_scaling=False), self._variables)
        is_inside = all(each.low <= value <= each.high for each, value in zip(bounds, present, strict=True))

        def evaluate(x: FloatArray) -> FloatArray | float:
            values = self._run_at(x, solvers)
            return np.nan if values is None else values

        function = UserFunction(evaluate, len(maximizes), len(constraints), vectorized=False)
        budget, seed, effort = (self.options[name] for name in ("max_evaluations", "seed", "effort"))
        parameters = parameters_for(problem, budget, "cdg", {} if effort is None else {"effort": effort})
        start = [present] * is_inside
        try:
            self.front = result = solve(problem, function, budget, "cdg", parameters, seed=seed, start=start)
        except BaseException as error:
            so_far = getattr(error, "result", None)
            self.front = so_far if isinstance(so_far, Result) else None
            raise
        if count := len(result.X):
            F = problem.scale.to_engine(result.F)
            chosen = result.X[choose(F, np.arange(count), np.ones(count, np.bool_))]
            return self._run_at(chosen, solvers) is None
        self._run_at(result.least_violating[0] if len(result.least_violating) else present, solvers)
        return True

    def _run_at(self, x: FloatArray, solvers: Solvers) -> FloatArray | None:
        """The objectives and then the constraints, or None for a failure. The model stays as it has run."""
        solvers.prepare()
        self._set_design(x)
        # The case is recorded at the end of this block, however it ends.
        with RecordingDebugging(self._get_name(), self.iter_count, self):
            self.iter_count, self._error = self.iter_count + 1, None
            try:
                values = self._solve(solvers)
            except BaseException as error:
                self._problem().model._clear_iprint()
                solvers.restore_given()
                self._set_design(x)
                self._error = str(error) or type(error).__name__
                if isinstance(error, AnalysisError):
                    return None
                raise
        solvers.keep_solution()
        if complaint := solvers.complaint():
            self._complaints.append(complaint)
        return values

    def _set_design(self, x: FloatArray) -> None:
        position = 0
        for name, meta in self._variables.items():
            self._set_design_var(name, x[position : position + meta["size"]])
            position += meta["size"]

    def _solve(self, solvers: Solvers) -> FloatArray:
        self._run_solve_nonlinear()
        if breakdown := solvers.breakdown():
            raise AnalysisError(breakdown)
        objectives = self.get_objective_values(driver_scaling=False)
        constraints = self.get_constraint_values(driver_scaling=False)
        for name, value in (*objectives.items(), *constraints.items()):
            if not np.isfinite(value).all():
                raise AnalysisError(f"{name!r} is NaN or infinite.")
        return np.append(_flat(objectives, self._objs), _flat(constraints, self._cons))

    def _bounds(self) -> list[Variable]:
        if not self._designvars:
            raise RuntimeError("CdgDriver needs a design variable; declare one with add_design_var.")
        bounds = []
        for name, meta in self._variables.items():
            lows, highs = _limits({name: meta})
            if not np.isfinite([lows, highs]).all():
                raise ValueError(
                    f"CdgDriver needs finite lower and upper bounds for the design variable {name!r}."
                )
            kind: Any = "int" if name in self._designvars_discrete else "float"
            bounds += [
                Variable(low, high, kind) for low, high in zip(lows.tolist(), highs.tolist(), strict=True)
            ]
        return bounds

    def _constraints(self) -> list[Constraint]:
        """An equality's tolerance applies to the scaled value, as with other drivers."""
        lows, highs = _limits(self._cons)
        equals = _per_element(self._cons, "equals", np.nan)
        scalers = _per_element(self._cons, "total_scaler", 1.0)
        # An element without limits is always met, but keeps its place in `front.C`.
        highs = np.where(np.isinf(lows) & np.isinf(highs), np.finfo(np.float64).max, highs)
        return [
            Constraint(low, high)
            if np.isnan(equal)
            else Constraint(
                equal, equal, (default_tolerance(equal * scaler, equal * scaler) or 0) / abs(scaler)
            )
            for low, high, equal, scaler in np.column_stack((lows, highs, equals, scalers)).tolist()
        ]


def _flat(values: dict[str, Any], order: dict[str, Any]) -> FloatArray:
    return np.concatenate([np.empty(0), *(np.ravel(values[name]) for name in order)])


def _per_element(metas: dict[str, Any], key: str, default: float) -> FloatArray:
    values = {
        name: np.broadcast_to(np.ravel(default if meta.get(key) is None else meta[key]), meta["size"])
        for name, meta in metas.items()
    }
    return _flat(values, metas)


def _limits(metas: dict[str, Any]) -> tuple[FloatArray, FloatArray]:
    lows, highs = _per_element(metas, "lower", -np.inf), _per_element(metas, "upper", np.inf)
    return np.where(lows <= -_UNBOUNDED, -np.inf, lows), np.where(highs >= _UNBOUNDED, np.inf, highs)
