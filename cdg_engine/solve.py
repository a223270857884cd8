"""`minimize`: its arguments, checked and turned into a problem."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cdg_engine.designs.constraints import Constraint
from cdg_engine.designs.space import SearchSpace, Variable
from cdg_engine.driving.driver import Simulator, parameters_for
from cdg_engine.errors import SettingError, whole_number
from cdg_engine.kernels.arrays import FloatArray
from cdg_engine.meaning.problem import Problem
from cdg_engine.problems import get_benchmark
from cdg_engine.pymoo_problems import PymooProblem, is_pymoo_problem
from cdg_engine.user_function import UserFunction
from cdg_engine.whole_run import Result, solve

Bounds = Iterable[Variable | Sequence[float] | FloatArray]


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
            For a function that takes microseconds, give `{"effort": 0}`: by default, a small budget is taken
            to mean slow evaluations, which are worth long thought.
        seed: The same seed and settings give the same result. Drawn if None.
        archive_size: The most points that the result may have.
        start: Designs to evaluate first, one per row, within the budget.
        callback: Gets the `Result` so far after each generation. The run stops if it returns true.

    Raises:
        SettingError: If an argument cannot be used, or the function returns the wrong shape.
    """
    paper_population = None
    evaluate: Simulator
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
        space = read_bounds(zip(benchmark.lower, benchmark.upper, strict=True))
        evaluate, n_objectives = benchmark.evaluate, benchmark.n_objectives
        paper_population = benchmark.paper_population
        max_evaluations = benchmark.default_evaluations if max_evaluations is None else max_evaluations
    elif callable(problem):
        space, constraints = read_bounds(bounds), read_constraints(constraints)
        if n_variables not in (None, space.n_variables):
            raise SettingError(
                "n_variables", f"is {n_variables!r}, but bounds has {space.n_variables} entries"
            )
        n_objectives = whole_number("n_objectives", n_objectives, least=1)
        evaluate = UserFunction(problem, n_objectives, len(constraints), vectorized=vectorized)
    else:
        raise SettingError(
            "problem", f"must be a benchmark's name, a function or a pymoo problem, not {problem!r}"
        )

    budget = whole_number("max_evaluations", max_evaluations, least=1)
    if not isinstance(parameters, Mapping | None):
        raise SettingError("parameters", f"must be a dict from names to numbers, not {parameters!r}")
    size = whole_number("archive_size", archive_size, least=1)
    stated = Problem.unnamed(space, [False] * n_objectives, constraints, size)
    resolved = parameters_for(stated, budget, algorithm, parameters or {}, paper_population)
    return solve(stated, evaluate, budget, algorithm, resolved, seed=seed, start=start, callback=callback)


def read_bounds(bounds: Any) -> SearchSpace:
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


def read_constraints(constraints: Any) -> tuple[Constraint, ...]:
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
