"""Picking designs one by one, each given those under way and those picked before it.

Outcomes are drawn for all of them together, so neighbours share their luck, and only one of them is picked.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cdg_engine.algorithms.cdg.acquisition.base import Candidates
from cdg_engine.algorithms.cdg.acquisition.breeding import make_children
from cdg_engine.algorithms.cdg.acquisition.hypervolume_gain import most_gainful
from cdg_engine.algorithms.cdg.forecast import Forecast
from cdg_engine.algorithms.cdg.run import Run
from cdg_engine.kernels.arrays import FloatArray
from cdg_engine.kernels.interruption import allow_interruption
from cdg_engine.kernels.linear_algebra import products

_LARGEST_BLOCK = 500  # Joint outcomes cost the cube of their number.
_FEWEST_SPARE, _MOST_SPARE = 8, 32  # Runners-up, which a variation may yet make the better.
_STEP_DECADES, _WAY_TO_A_MATE = (-3, -0.7), (-0.5, 1)


class Goal(NamedTuple):
    """What to add volume to. Both are minimised, with the reference point at 0."""

    front: FloatArray
    measure: Callable[[FloatArray], FloatArray]  # From outputs, in the last axis.
    least_gain: float


def choose_together(
    run: Run,
    forecast: Forecast,
    candidates: Candidates,
    given: FloatArray,
    goal: Goal,
    doubt: float,
    count: int,
) -> FloatArray:
    """At most `count` designs, the best first. In each round the picks are varied, and picked anew."""
    thought, picks = run.plan.thought, candidates.U
    wanted = count + min(max(count, _FEWEST_SPARE), _MOST_SPARE)
    for round_number in range(thought.rounds + 1):
        if round_number:
            varied = _vary(
                run, picks, candidates.U[: candidates.n_favourites], max(thought.variations, 3 * count)
            )
            picks = np.concatenate((picks, varied))
        picks = picks[~run.near_repeats.find(picks, run.designs_and(given))]
        if not len(picks):
            break
        outcomes = _draw(run, forecast, np.concatenate((given, picks)), goal, doubt)
        picks = picks[most_gainful(outcomes, goal.front, len(given), wanted, goal.least_gain, run.rng)]
        if not len(picks):
            break
    return picks[:count]


def _draw(run: Run, forecast: Forecast, U: FloatArray, goal: Goal, doubt: float) -> FloatArray:
    """Many designs go in blocks of neighbours on the front. Only those compete for the same volume."""
    n_outcomes, n_blocks = run.plan.thought.outcomes, len(U) // _LARGEST_BLOCK + 1
    order = np.argsort(forecast.predict(U)[:, 0], kind="stable") if n_blocks > 1 else np.arange(len(U))
    outcomes = np.empty((len(U), n_outcomes, goal.front.shape[1]))
    for rows in np.array_split(order, n_blocks):
        allow_interruption()
        outcomes[rows] = goal.measure(forecast.draw(U[rows], n_outcomes, doubt))
    return outcomes


def _vary(run: Run, picks: FloatArray, mates: FloatArray, count: int) -> FloatArray:
    """Mostly of the first picks, and with the nearest mates, between which the front is likely to run."""
    rng, U = run.rng, np.concatenate((picks, mates))
    nearest = np.argsort((U * U).sum(axis=1) - 2 * products(picks, U), axis=1, kind="stable")
    x = (rng.random(count) ** 1.5 * len(picks)).astype(np.int64)
    a, b = nearest[x, (len(U) ** rng.random((2, count))).astype(np.int64).clip(0, len(U) - 1)]
    is_free = run.space.is_ordered & (U[x] % 1 > 0)  # What lies on a bound is likely to belong there.
    scattered = rng.normal(size=U[x].shape) * 10 ** rng.uniform(*_STEP_DECADES, (count, 1)) * is_free
    along = (U[a] - U[x]) * rng.uniform(*_WAY_TO_A_MATE, (count, 1)) * run.space.is_ordered
    children = make_children(run, U, np.column_stack((x, a, b)))
    if run.space.is_ordered.any():
        children[::4], children[1::4] = (U[x] + scattered)[::4], (U[x] + along)[1::4]
    children, is_allowed = run.preview(children.clip(0, 1))
    return children[is_allowed]
