"""The designs that are expected to add most hypervolume together."""

import numpy as np

from cdg_engine.algorithms.cdg.acquisition.boxes import MOST_OBJECTIVES, pick_by_boxes
from cdg_engine.algorithms.cdg.acquisition.rays import pick_by_rays
from cdg_engine.algorithms.cdg.run import Run
from cdg_engine.algorithms.cdg.survival import Ranking
from cdg_engine.kernels.arrays import FloatArray, IntArray

_RARITY, _FARTHEST_FOCUS = 4, 4.0
BEST_OUTCOME = -2  # Like the farthest focus, on the grid's scale.


def draw_reference(run: Run, ranking: Ranking, front: FloatArray) -> FloatArray:
    """On the scale of `ranking`. Where the user has given a focus, that is the reference."""
    usual, farthest = run.plan.references
    drawn = usual + (farthest - usual) * run.rng.random() ** _RARITY
    return np.minimum(
        np.where(run.focus.limits < np.inf, _FARTHEST_FOCUS, drawn),
        ranking.scaled(run.focus.widened(front, 1)),
    )


def most_gainful(
    samples: FloatArray,
    front: FloatArray,
    n_given: int,
    count: int,
    least_gain: float,
    rng: np.random.Generator,
) -> IntArray:
    """Up to `count` designs that each add over `least_gain` to `front`, the best first.

    `samples` are possible outcomes, as [design, sample, objective]. Both are minimised, and the reference
    point is 0. The first `n_given` designs are under way, and the others are numbered from 0.
    """
    samples, front = np.ascontiguousarray(samples), np.ascontiguousarray(front)
    if front.shape[1] <= MOST_OBJECTIVES:
        return pick_by_boxes(samples, front, n_given, count, least_gain) - n_given
    return pick_by_rays(samples, front, n_given, count, least_gain, rng) - n_given
