"""One objective: steps to the lowest point of a quadratic around the best design."""

import numpy as np

from cdg_engine.algorithms.cdg.models.quadratic import Quadratic, results_needed
from cdg_engine.algorithms.cdg.stages.base import Stage
from cdg_engine.kernels.arrays import FloatArray, IntArray

# Each step draws from these ranges: its results, as a multiple of those needed, and its radius's logarithm.
_RESULTS, _RADIUS_DOUBLINGS = (1.1, 2.2), (-2, 1.5)


class Descent(Stage):
    """Only numbers and ordered values move."""

    name, number = "descent", 4

    def claim(self) -> float:
        return self.run.plan.descent_share if self.run.is_modelled else 0.0

    def propose(self, count: int) -> tuple[FloatArray, IntArray]:
        run, members, is_ordered = self.run, self.run.members, self.run.space.is_ordered
        U, Y, failed = run.recent.with_members(members, run.plan.screened_results)
        best = members.U[np.lexsort((members.F[:, 0], run.tolerance.apply(members.violations())))[0]]
        is_usable = ~failed & (U[:, ~is_ordered] == best[~is_ordered]).all(axis=1)
        U, values, n = U[is_usable][:, is_ordered], Y[is_usable, 0], int(is_ordered.sum())
        children = np.tile(best, (min(count, run.plan.most_descents) if len(U) >= n + 3 else 0, 1))
        # The lowest results lie along the valley, where the nearest ones would not.
        order = np.argsort(values, kind="stable")
        for child in children:
            rows = order[: round(results_needed(n) * run.rng.uniform(*_RESULTS))]
            model = Quadratic(U[rows], values[rows], best[is_ordered])
            child[is_ordered] = model.lowest_within(n**0.5 * 2 ** run.rng.uniform(*_RADIUS_DOUBLINGS))
        return children, np.zeros(len(children), np.int64)
