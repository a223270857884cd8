"""One objective: steps to the lowest point of a quadratic around the best design."""

import numpy as np

from cdg_engine.algorithms.cdg.models.quadratic import Quadratic, results_needed
from cdg_engine.algorithms.cdg.stages.base import Run, Stage
from cdg_engine.algorithms.cdg.stages.screening import Screening
from cdg_engine.designs.space import SearchSpace
from cdg_engine.kernels.arrays import FloatArray, IntArray

_MOST_VARIABLES = 50
_SHARE, _MOST_DESCENTS = 0.2, 4


class Descent(Stage):
    def __init__(self, run: Run, screening: Screening) -> None:
        super().__init__(run)
        self._screening = screening

    def claim(self) -> float:
        return _SHARE if self.run.task.n_objectives == 1 and self._screening.claim() else 0.0

    def propose(self, count: int) -> tuple[FloatArray, IntArray]:
        run, members = self.run, self.run.members
        U, Y, failed = run.recent.with_members(members)
        best = members.U[np.lexsort((members.F[:, 0], run.tolerance.apply(members.violations())))[0]]
        children = _descend(best, U[~failed], Y[~failed, 0], min(count, _MOST_DESCENTS), run.space, run.rng)
        return children, np.zeros(len(children), np.int64)


def _descend(
    best: FloatArray,
    U: FloatArray,
    values: FloatArray,
    count: int,
    space: SearchSpace,
    rng: np.random.Generator,
) -> FloatArray:
    """Up to `count` children of `best`, from earlier designs `U`. Only numbers and ordered values move."""
    is_ordered = space.is_ordered
    are_alike = (U[:, ~is_ordered] == best[~is_ordered]).all(axis=1)
    U, values, n = U[are_alike][:, is_ordered], values[are_alike], int(is_ordered.sum())
    if not 0 < n <= _MOST_VARIABLES or len(U) < n + 3:
        return np.empty((0, space.n_dimensions))
    # The lowest results lie along the valley, where the nearest ones would not.
    order, children = np.argsort(values, kind="stable"), np.tile(best, (count, 1))
    for child in children:
        rows = order[: round(results_needed(n) * rng.uniform(1.1, 2.2))]
        model = Quadratic(U[rows], values[rows], best[is_ordered])
        child[is_ordered] = model.lowest_within(n**0.5 * 2 ** rng.uniform(-2, 1.5))
    return children
