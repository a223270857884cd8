"""`minimize`: a whole run in this process, without the service."""

import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cdg_engine.algorithms import resolve_parameters
from cdg_engine.algorithms.base import GIVEN
from cdg_engine.designs.constraints import Constraint
from cdg_engine.designs.evaluated import Points
from cdg_engine.designs.space import SearchSpace, Variable
from cdg_engine.errors import SettingError
from cdg_engine.fronts.spread_subset import spread_subset
from cdg_engine.kernels.arrays import FloatArray
from cdg_engine.problems import get_benchmark
from cdg_engine.pymoo_problems import PymooProblem, is_pymoo_problem
from cdg_engine.search import Proposal, Search, draw_seed
from cdg_engine.user_function import UserFunction

Bounds = Iterable[Variable | Sequence[float] | FloatArray]


@dataclass(frozen=True, eq=False)
class Result:
    """The feasible nondominated points of everything evaluated, sorted by their first objective.

    With one objective, that is the best feasible design.

    Attributes:
        X: Their variables, one row per point.
        F: Their objectives.
        C: Their constraint values.
        thinned: Whether there were more than `archive_size` such points.
        least_violating: If nothing was feasible, the variables of up to ten designs that came nearest.
        evaluations: Below `max_evaluations` only if the run was stopped, or ran out of designs.
        failed: How many of the evaluations gave NaN or an infinity.
        parameters: The algorithm's parameters, defaults included.
        seed: The seed, also if it was drawn.
    """

    X: FloatArray
    F: FloatArray
    C: FloatArray
    thinned: bool
    least_violating: FloatArray
    evaluations: int
    failed: int
    parameters: Mapping[str, int | float]
    seed: int

    def spread(self, size: int) -> np.ndarray:
        """The row numbers of at most `size` well-spread points, as in `result.F[result.spread(20)]`."""
        return spread_subset(self.F, _whole_number("size", size, least=1))


def minimize(
    problem: str | Callable[[FloatArray], ArrayLike] | Any,
    *,
    bounds: Bounds | None = None,
    n_objectives: int | None = None,
    n_variables: int | None = None,
    constraints: Sequence[Constraint] = (),
    vectorized: bool = False,
    max_evaluations: int | None = None,
    algorithm: str = "cdg",
    parameters: Mapping[str, float] | None = None,
    seed: int | None = None,
    archive_size: int = 5000,
    start: ArrayLike | None = None,
    callback: Callable[[Result], object] | None = None,
) -> Result:
    """Find the Pareto front of a built-in benchmark, a function or a pymoo problem.

    Whatever is raised during the run, Ctrl-C included, carries the `Result` so far as its `result`.

    Args:
        problem: A benchmark's name, a pymoo problem, or a function of one 1-D array. The function returns
            the objectives, then one value per constraint. NaN or an infinity marks a failure. It never gets
            a design twice.
        bounds: For a function: per variable, a pair (low, high) or a `Variable`.
        n_objectives: Required for a function; resizes a benchmark that allows it.
        n_variables: Resizes a benchmark.
        constraints: For a function: the allowed range of each value that follows the objectives.
        vectorized: The function takes a 2-D array of designs and returns a row for each.
        max_evaluations: Required for a function; a benchmark has a default.
        algorithm: "cdg", "cdg-paper", "sobol" or one of the paper's rivals.
        parameters: The algorithm's parameters. Those left out follow from the budget and the problem's size.
        seed: The same seed and settings give the same result. Drawn if None.
        archive_size: The most points that the result may have.
        start: Designs to evaluate first, one per row, within the budget.
        callback: Gets the `Result` so far after each generation. The run stops if it returns true.

    Raises:
        SettingError: If an argument cannot be used, or the function returns the wrong shape.
    """
    function, paper_population = None, None
    evaluate: Callable[[FloatArray], FloatArray]
    if not (callback is None or callable(callback)):
        raise SettingError("callback", f"must be a function of the result so far, not {callback!r}")
    if is_pymoo_problem(problem):
        problem = PymooProblem(problem)
        if bounds is not None or constraints or n_objectives not in (None, problem.n_objectives):
            field = "bounds" if bounds is not None else "constraints" if constraints else "n_objectives"
            raise SettingError(field, "a pymoo problem has its own; leave this argument out")
        bounds, constraints, n_objectives = problem.bounds, problem.constraints, problem.n_objectives
        vectorized = problem.is_vectorized
    if isinstance(problem, str):
        if bounds is not None or constraints:
            field = "constraints" if bounds is None else "bounds"
            raise SettingError(field, "a benchmark has its own; leave this argument out")
        benchmark = get_benchmark(problem, n_variables=n_variables, n_objectives=n_objectives)
        space = _read_bounds(zip(benchmark.lower, benchmark.upper, strict=True))
        evaluate, n_objectives = benchmark.evaluate, benchmark.n_objectives
        paper_population = benchmark.paper_population
        max_evaluations = benchmark.default_evaluations if max_evaluations is None else max_evaluations
    elif callable(problem):
        space, constraints = _read_bounds(bounds), _read_constraints(constraints)
        if n_variables not in (None, space.n_variables):
            raise SettingError(
                "n_variables", f"is {n_variables!r}, but bounds has {space.n_variables} entries"
            )
        n_objectives = _whole_number("n_objectives", n_objectives, least=1)
        evaluate = function = UserFunction(problem, n_objectives, len(constraints), vectorized=vectorized)
    else:
        raise SettingError(
            "problem", f"must be a benchmark's name, a function or a pymoo problem, not {problem!r}"
        )

    budget = _whole_number("max_evaluations", max_evaluations, least=1)
    seed = draw_seed() if seed is None else _whole_number("seed", seed, least=0)
    if not isinstance(parameters, Mapping | None):
        raise SettingError("parameters", f"must be a dict from names to numbers, not {parameters!r}")
    resolved = resolve_parameters(
        algorithm,
        parameters or {},
        space=space,
        n_objectives=n_objectives,
        n_constraints=len(constraints),
        max_evaluations=budget,
        paper_population=paper_population,
    )
    search = Search(
        space,
        n_objectives=n_objectives,
        constraints=constraints,
        algorithm=algorithm,
        parameters=resolved,
        max_evaluations=budget,
        seed=seed,
        archive_size=_whole_number("archive_size", archive_size, least=1),
    )
    run = _Run(search, evaluate, function, resolved, seed)
    first = _read_start(start, space, budget)
    try:
        run.go(first, callback)
    except BaseException as error:
        with suppress(AttributeError):  # Some exceptions take no attributes.
            error.result = result = run.result_after_interruption()  # type: ignore[attr-defined]
            error.add_note(f"Its `result` holds the front of the {result.evaluations:,} evaluations so far.")
        raise
    result = run.result()
    if result.failed == result.evaluations:
        warnings.warn(
            f"all {result.failed} evaluations gave NaN or an infinity", RuntimeWarning, stacklevel=2
        )
    return result


@dataclass
class _Run:
    search: Search
    evaluate: Callable[[FloatArray], FloatArray]
    function: UserFunction | None
    parameters: Mapping[str, int | float]
    seed: int

    def go(self, first: FloatArray, callback: Callable[[Result], object] | None) -> None:
        search = self.search
        while (spent := search.spent) < search.max_evaluations:
            if len(first) and not spent:
                search.evaluate(Proposal(first, np.full(len(first), GIVEN)), self.evaluate)
            else:
                search.run_generation(
                    self.evaluate, is_known=self.function.has_seen if self.function else None
                )
            if self.function:
                self.function.latest = []
            if search.spent == spent or (callback and callback(self.result())):
                return

    def result(self) -> Result:
        archive, function = self.search.archive, self.function
        front, thinned = archive.front()
        counts = (function.evaluations, function.failed) if function else (self.search.spent, 0)
        # Copies, since a callback may change what it gets.
        X, F, C, nearest = (each.copy() for each in (front.X, front.F, front.C, archive.least_violating().X))
        return Result(X, F, C, thinned, nearest, *counts, dict(self.parameters), self.seed)

    def result_after_interruption(self) -> Result:
        """With the part of the last generation that was evaluated. The archive may have it already."""
        if self.function and self.function.latest:
            X, values = map(np.concatenate, zip(*self.function.latest, strict=True))
            ids = np.arange(self.function.evaluations - len(X), self.function.evaluations)
            m = self.search.archive.front()[0].F.shape[1]
            points = Points(ids, X, values[:, :m], values[:, m:]).copy()
            if len(points := points.take(np.isfinite(values).all(axis=1))):
                self.search.archive.adopt(points)
        result = self.result()
        firsts = np.sort(np.unique(result.least_violating, axis=0, return_index=True)[1])
        return replace(result, least_violating=result.least_violating[firsts])


def _read_start(start: ArrayLike | None, space: SearchSpace, budget: int) -> FloatArray:
    """Without repeated rows."""
    n = space.n_variables
    try:
        X = np.array([] if start is None else start, np.float64, ndmin=2)
    except (TypeError, ValueError):
        raise SettingError("start", f"must be rows of {n} numbers, not {start!r:.200}") from None
    if not X.size:
        return np.empty((0, n))
    if X.ndim != 2 or X.shape[1] != n:
        raise SettingError("start", f"must be rows of {n} numbers, but has the shape {X.shape}")
    allowed = space.snap(np.nan_to_num(X))
    # 0.1 + 0.2 is meant as 0.3.
    for row, column in np.argwhere(~np.isclose(X, allowed, rtol=1e-12, atol=0))[:1]:
        message = (
            f"{X[row, column]} is not allowed by bounds[{column}]; the nearest is {allowed[row, column]}"
        )
        raise SettingError(f"start.{row}.{column}", message)
    allowed = allowed[np.sort(np.unique(allowed, axis=0, return_index=True)[1])]
    if len(allowed) > budget:
        raise SettingError("start", f"has {len(allowed)} designs, but max_evaluations is {budget}")
    return allowed


def _whole_number(field: str, value: Any, *, least: int) -> int:
    """Accepts 1e5 as well as 100_000."""
    if value is None:
        raise SettingError(field, "is required when minimizing a function")
    if isinstance(value, bool) or not isinstance(value, Real) or value < least or value % 1 != 0:
        raise SettingError(field, f"must be a whole number of at least {least}, not {value!r}")
    return int(value)  # type: ignore[call-overload, no-any-return]


def _read_bounds(bounds: Any) -> SearchSpace:
    if isinstance(bounds, str | Mapping) or not isinstance(bounds, Iterable):
        raise SettingError("bounds", f"give a list with a pair (low, high) per variable, not {bounds!r}")
    variables = []
    for i, entry in enumerate(bounds):
        try:
            low, high = (entry.low, entry.high) if isinstance(entry, Variable) else entry
        except (TypeError, ValueError):
            low = high = None
        if not (isinstance(low, Real) and isinstance(high, Real)):
            raise SettingError(
                f"bounds.{i}", f"must be a pair (low, high) of numbers or a Variable, not {entry!r}"
            )
        variables.append(entry if isinstance(entry, Variable) else Variable(float(low), float(high)))
    try:
        return SearchSpace(variables)
    except SettingError as error:
        raise SettingError(error.field.replace("variables", "bounds"), error.message) from None


def _read_constraints(constraints: Any) -> tuple[Constraint, ...]:
    if not isinstance(constraints, Iterable):
        raise SettingError("constraints", f"must be a list such as [Constraint(high=0)], not {constraints!r}")
    checked = tuple(constraints)
    for i, constraint in enumerate(checked):
        if not isinstance(constraint, Constraint):
            raise SettingError(f"constraints.{i}", f"must be like Constraint(high=0), not {constraint!r}")
        low, high = constraint.low, constraint.high
        are_numbers = isinstance(low, Real) and isinstance(high, Real)
        if not (are_numbers and low <= high and np.isfinite([low, high]).any()):
            raise SettingError(f"constraints.{i}", f"needs a finite limit and low ≤ high, not {constraint!r}")
        tolerance = constraint.tolerance
        if tolerance is not None and not (isinstance(tolerance, Real) and 0 <= float(tolerance) < np.inf):
            raise SettingError(
                f"constraints.{i}", f"needs a finite tolerance of 0 or more, not {tolerance!r}"
            )
    return checked
