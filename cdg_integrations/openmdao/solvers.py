"""A model's iterative solvers, which carry state from one design to the next and may fail without raising."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any
from unittest.mock import patch

import numpy as np
from openmdao.api import BroydenSolver, NonlinearBlockGS, NonlinearRunOnce

from cdg_engine.kernels.arrays import BoolArray, FloatArray

_ROUNDING = 1e-6  # Of the outputs' size. A solver that starts with less may have nothing to gain.


class Solvers:
    """Gives each design a sound start, and knows how the solvers ended."""

    def __init__(self, model: Any) -> None:
        self._model = model
        solvers = (system.nonlinear_solver for system in model.system_iter(include_self=True))
        self._solvers = [each for each in solvers if not isinstance(each, NonlinearRunOnce | None)]
        # Of each solver whose last solve failed: OpenMDAO's message, and whether it broke down.
        self._failures: dict[Any, tuple[str, bool]] = {}
        self._is_given = _given_outputs(model)
        # An infinity that is given is the user's own. Any other has been left by an earlier run.
        present = model._outputs.asarray()
        self._start = np.where(self._is_given | np.isfinite(present), present, _declared_outputs(model))
        self._is_spoilt = True  # By whatever ran before the driver.

    @contextmanager
    def watched(self) -> Iterator[None]:
        with ExitStack() as stack:
            for solver in self._solvers:
                self._watch(solver, stack)
            yield

    def prepare(self) -> None:
        """Before a design is set: undo what the last one has spoilt."""
        self._failures.clear()
        if self._is_spoilt:
            self._model._outputs.set_val(self._start)
            if self._model._doutputs is not None:  # An iterative linear solver starts from its last solution.
                self._model._doutputs.set_val(0.0)
            for solver in self._solvers:
                # Or `restart_from_successful` would bring back an earlier design along with its states.
                solver._prev_fail = False
                if isinstance(solver, BroydenSolver):
                    solver._recompute_jacobian = True
        self._is_spoilt = True

    def restore_given(self) -> None:
        """A step of NaN reaches every output, also those that the user has set."""
        np.copyto(self._model._outputs.asarray(), self._start, where=self._is_given)

    def keep_solution(self) -> None:
        """After a design has succeeded: the next may start from it."""
        outputs = self._model._outputs.asarray()
        self._start = np.where(np.isfinite(outputs), outputs, self._start)
        self._is_spoilt = not np.isfinite(outputs).all()

    def breakdown(self) -> str | None:
        """What a solver has said whose states are no solution at all, and often still the last design's."""
        return next((message for message, is_broken in self._failures.values() if is_broken), None)

    def complaint(self) -> str | None:
        """What a solver that did not converge has said."""
        return next((message for message, _ in self._failures.values()), None)

    def _watch(self, solver: Any, stack: ExitStack) -> None:
        """The residuals cannot be judged after the run, since an outer solver writes over them."""
        solve, report_failure = solver.solve, solver.report_failure

        def solve_anew() -> Any:
            self._failures.pop(solver, None)
            return solve()

        def note_failure(message: str) -> None:
            self._failures[solver] = message, _has_broken_down(solver)
            report_failure(message)

        stack.enter_context(patch.multiple(solver, solve=solve_anew, report_failure=note_failure))
        if isinstance(solver, NonlinearBlockGS) and not solver.options["use_apply_nonlinear"]:
            # It has converged once the outputs stand still, as those of a component that raises do.
            stack.enter_context(solver.options.temporary(reraise_child_analysiserror=True))


def _has_broken_down(solver: Any) -> bool:
    """Whether it stopped at a residual that is not finite, or iterated and came no nearer."""
    norm, size = solver._iter_get_norm(), np.abs(solver._system()._outputs.asarray()).max()
    is_no_nearer = solver.options["maxiter"] > 1 and norm >= max(solver._norm0, _ROUNDING * max(size, 1))
    return bool(is_no_nearer or not np.isfinite(norm))


def _given_outputs(model: Any) -> BoolArray:
    """Those that the driver's runs only read."""
    is_given = np.zeros(len(model._outputs), np.bool_)
    for name, meta in model._var_abs2meta["output"].items():
        is_computed_before = name.rpartition(".")[0] in (model._pre_components or ())
        if is_computed_before or "openmdao:indep_var" in meta["tags"]:
            is_given[slice(*model._outputs.get_range(name))] = True
    return is_given


def _declared_outputs(model: Any) -> FloatArray:
    values = np.zeros(len(model._outputs))
    for name, meta in model._var_abs2meta["output"].items():
        values[slice(*model._outputs.get_range(name))] = np.ravel(meta["val"])
    return values
