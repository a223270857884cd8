"""An OpenMDAO driver. Only the names in `__all__` are public."""

from dataclasses import replace
from typing import Any

import numpy as np

from cdg_engine import Constraint, Result, Variable, minimize
from cdg_engine.designs.constraints import default_tolerance
from cdg_engine.fronts.compromise import choose
from cdg_engine.kernels.arrays import FloatArray

try:
    from openmdao.api import AnalysisError
    from openmdao.core.driver import Driver, RecordingDebugging
except ImportError as error:
    raise ImportError("CdgDriver needs OpenMDAO: install the extra `openmdao`") from error

__all__ = ["CdgDriver"]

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

    def _declare_options(self) -> None:
        self.options.declare("max_evaluations", 1000, types=int, lower=1, desc="The budget of model runs.")
        self.options.declare("seed", None, types=int, allow_none=True, desc="Makes the run repeatable.")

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
        bounds, constraints = self._bounds(), self._constraints()
        # A negative scaler is how OpenMDAO maximizes. Its size makes no difference to the search.
        signs = np.sign(_per_element(self._objs, "total_scaler", 1.0))
        present = _flat(self.get_design_var_values(driver_scaling=False), self._variables)
        is_inside = all(each.low <= value <= each.high for each, value in zip(bounds, present, strict=True))

        def evaluate(x: FloatArray) -> FloatArray | float:
            if not self._run_at(x):
                return np.nan
            objectives = _flat(self.get_objective_values(driver_scaling=False), self._objs)
            return np.append(
                signs * objectives, _flat(self.get_constraint_values(driver_scaling=False), self._cons)
            )

        try:
            result = minimize(
                evaluate,
                bounds=bounds,
                n_objectives=len(signs),
                constraints=constraints,
                max_evaluations=self.options["max_evaluations"],
                seed=self.options["seed"],
                start=[present] * is_inside,
            )
        except BaseException as error:
            so_far = getattr(error, "result", None)
            self.front = replace(so_far, F=so_far.F * signs) if isinstance(so_far, Result) else None
            raise
        self.front, count = replace(result, F=result.F * signs), len(result.X)
        if count:
            return not self._run_at(result.X[choose(result.F, np.arange(count), np.ones(count, np.bool_))])
        self._run_at(result.least_violating[0] if len(result.least_violating) else present)
        return True

    def _run_at(self, x: FloatArray) -> bool:
        model, position = self._problem().model, 0
        before = model._outputs.asarray(copy=True)
        for name, meta in self._variables.items():
            self._set_design_var(name, x[position : position + meta["size"]])
            position += meta["size"]
        with RecordingDebugging(self._get_name(), self.iter_count, self):
            self.iter_count, self._error = self.iter_count + 1, None
            try:
                self._run_solve_nonlinear()
            except AnalysisError as error:
                model._clear_iprint()
                self._error = str(error) or "AnalysisError"
        if self._error is not None or not np.isfinite(model._outputs.asarray()).all():
            model._outputs.set_val(before)  # Or the next design's solvers would start from what diverged.
        return self._error is None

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
        equals, scalers = (
            _per_element(self._cons, "equals", np.nan),
            _per_element(self._cons, "total_scaler", 1.0),
        )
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
