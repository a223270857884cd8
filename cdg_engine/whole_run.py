"""A whole run in this process, without the service."""

import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from cdg_engine.algorithms.base import GIVEN, Parameters
from cdg_engine.designs.space import SearchSpace
from cdg_engine.driving.budget import Budget
from cdg_engine.driving.driver import Driver, Simulator
from cdg_engine.driving.ledger import MemoryLedger
from cdg_engine.errors import SettingError, whole_number
from cdg_engine.fronts.spread_subset import spread_subset
from cdg_engine.kernels.arrays import FloatArray
from cdg_engine.meaning.problem import Problem
from cdg_engine.search import Proposal, draw_seed
from cdg_engine.user_function import UserFunction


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
        return spread_subset(self.F, whole_number("size", size, least=1))


def solve(
    problem: Problem,
    simulate: Simulator,
    max_evaluations: int,
    algorithm: str,
    parameters: Parameters,
    *,
    seed: int | None,
    start: ArrayLike | None = None,
    callback: Callable[[Result], object] | None = None,
) -> Result:
    """As `minimize`, but with `parameters` that are resolved already."""
    seed = draw_seed() if seed is None else whole_number("seed", seed, least=0)
    run = _Run(Driver(problem, max_evaluations, algorithm, parameters, seed), simulate)
    first = _read_start(start, problem.space, max_evaluations)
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
            f"all {result.failed} evaluations gave NaN or an infinity", RuntimeWarning, stacklevel=3
        )
    return result


class _Run:
    def __init__(self, driver: Driver, simulate: Simulator) -> None:
        self._driver, self._simulate = driver, simulate
        self._function = simulate if isinstance(simulate, UserFunction) else None
        budget = Budget(driver.search.max_evaluations)
        self._ledger = MemoryLedger(driver.problem, budget, avoids_repeats=self._function is not None)

    def go(self, start: FloatArray, callback: Callable[[Result], object] | None) -> None:
        driver, ledger = self._driver, self._ledger
        while not (before := ledger.budget).is_spent:
            if len(start) and not before.spent:
                driver.run(Proposal(start, np.full(len(start), GIVEN)), self._simulate, ledger)
            else:
                driver.run_generation(self._simulate, ledger)
            if self._function:
                self._function.latest = []
            if ledger.budget == before or (callback and callback(self.result())):
                return

    def result(self) -> Result:
        driver, function = self._driver, self._function
        front, thinned, nearest = driver.best(self._ledger)
        counts = (function.evaluations, function.failed) if function else (self._ledger.budget.spent, 0)
        F = driver.problem.scale.to_user(front.F)
        return Result(front.X, F, front.C, thinned, nearest.X, *counts, dict(driver.parameters), driver.seed)

    def result_after_interruption(self) -> Result:
        """With the part of the last generation that was evaluated. The archive may have it already."""
        if self._function and self._function.latest:
            X, values = map(np.concatenate, zip(*self._function.latest, strict=True))
            ids = np.arange(self._function.evaluations - len(X), self._function.evaluations)
            points = self._driver.problem.points(ids, X, values)
            self._driver.search.archive.add(points.take(np.isfinite(values).all(axis=1)))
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
