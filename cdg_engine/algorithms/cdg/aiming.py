"""Equalities: move each child to where a model expects them to hold.

A tolerance of a ten-thousandth is hardly ever hit by chance.
"""

import numpy as np

from cdg_engine.algorithms.base import Task
from cdg_engine.algorithms.cdg.models.quadratic import Quadratic
from cdg_engine.algorithms.cdg.recent_results import RecentResults
from cdg_engine.algorithms.parts.population import Members
from cdg_engine.designs.constraints import ViolationMeter
from cdg_engine.designs.penalties import find_penalties
from cdg_engine.kernels.arrays import FloatArray
from cdg_engine.kernels.linear_algebra import products

_MOST_EQUALITIES, _MOST_RESULTS = 20, 400
_ROUNDS, _ANCHORING_ROUNDS, _LONGEST_STEP = 25, (0, 5), 0.3
_USABLE_SHARE, _ERRORS_TO_SPARE = 0.98, 3  # Of a tolerance.


class Aim:
    def __init__(self, task: Task, meter: ViolationMeter, recent: RecentResults) -> None:
        self._space, self._m, self._meter, self._recent = task.space, task.n_objectives, meter, recent
        self.equalities = meter.equalities[:_MOST_EQUALITIES]

    def __call__(self, children: FloatArray, members: Members) -> FloatArray:
        """The children, moved in their continuous variables."""
        if not len(self.equalities):
            return children
        U, Y, failed = self._recent.with_members(members, _MOST_RESULTS)
        U, C = U[~failed], Y[~failed, self._m :]
        bands, is_movable = self.equalities, self._space.levels == 0
        is_usable = ~find_penalties(np.ascontiguousarray(C[:, bands]))
        U, C = U[is_usable][-_MOST_RESULTS:], C[is_usable][-_MOST_RESULTS:, bands]
        if not (len(children) and is_movable.any()) or len(U) < self._space.n_dimensions + 2:
            return children
        misses = C - (self._meter.low[bands] / 2 + self._meter.high[bands] / 2)
        models = [Quadratic(U, miss, U.mean(axis=0)) for miss in misses.T]
        errors = [miss - model.at(U)[0] for model, miss in zip(models, misses.T, strict=True)]
        # Where the model is good and the tolerance wide, a child may use all of that.
        half_widths = self._meter.high[bands] / 2 - self._meter.low[bands] / 2
        usual_errors = np.median(np.abs(errors - np.median(errors, axis=1)[:, None]), axis=1)
        rooms = (_USABLE_SHARE * half_widths - _ERRORS_TO_SPARE * usual_errors).clip(0)
        children = self._space.encode(self._space.decode(children))
        lengths = (U**2).sum(axis=1)
        for round_number in range(_ROUNDS):
            # What the model misses at the nearest design, it will miss here too.
            if round_number in _ANCHORING_ROUNDS:
                nearest = (lengths - 2 * products(children, U)).argmin(axis=1)
            for model, error, room in zip(models, errors, rooms, strict=True):
                values, slopes = model.at(children)
                miss = (values + error[nearest])[:, None]
                miss -= miss.clip(-room, room)
                is_blocked = np.where(miss * slopes > 0, children <= 0, children >= 1)
                slopes = np.where(is_movable & ~is_blocked, slopes, 0.0)
                with np.errstate(all="ignore"):
                    step = np.nan_to_num(miss * slopes / (slopes**2).sum(axis=1, keepdims=True))
                children = (children - step.clip(-_LONGEST_STEP, _LONGEST_STEP)).clip(0, 1)
        return children
