"""Who survives in `cdg`: a grid that fits the real front, and rank-based selection on it."""

from typing import ClassVar

import numpy as np

from cdg_engine.algorithms.cdg.cones import find_cone_winners
from cdg_engine.algorithms.cdg.plan import Plan
from cdg_engine.algorithms.parts.grid import locate
from cdg_engine.algorithms.parts.rank_selection import order_by_ranks, rank_in_subproblems, shuffled_rows
from cdg_engine.fronts.dominance_sweep import find_dominated
from cdg_engine.kernels.arrays import BoolArray, FloatArray, IntArray
from cdg_engine.kernels.compilation import kernel
from cdg_engine.kernels.random_numbers import open_stream
from cdg_engine.kernels.sorting import count_sort, sort_run
from cdg_engine.state.stateful import SavedKeys, Stateful

_NARROWEST = 1e-200
_FARTHEST = 1e50
_SUM_WEIGHT = 0.01
_CORNER, _LEADING, _DOMINATED, _BEYOND = range(4)
_FEW_LEADERS = 4
_LARGEST_EXCUSE = 0.05  # The most that one bad objective adds to the others, so a narrow box can still grow.


class Ranking(Stateful):
    """Picks the best of a pool, and moves the grid to fit it.

    Attributes:
        span: Per objective, from the ideal to the nadir point. It is 0 until the objective has varied.
        is_collapsed: Whether a few designs dominate a whole feasible population.
    """

    saved: ClassVar[SavedKeys] = {
        "ideal": "ideal",
        "upper": "upper",
        "span": "span",
        "is_collapsed": "is_collapsed",
    }

    def __init__(self, n_objectives: int, divisions: int, population: int, plan: Plan) -> None:
        self.divisions, self._population, self._plan = divisions, population, plan
        self.ideal, self.upper = np.full(n_objectives, np.inf), np.full(n_objectives, np.inf)
        self.span, self.is_collapsed = np.zeros(n_objectives), False

    def best(
        self, count: int, F: FloatArray, CV: FloatArray, progress: float, rng: np.random.Generator
    ) -> IntArray:
        """`count` rows, best first: the feasible by rank-based selection, then the others by violation."""
        feasible, order = split_by_violation(F, CV)
        if len(feasible):
            dominated = fit_box(feasible, self.ideal, self.span, self._plan.alpha)
            n_dominated = int(np.count_nonzero(dominated))
            self.is_collapsed = self._population < n_dominated >= len(feasible) - _FEW_LEADERS
            if len(feasible) - n_dominated >= count:  # The others need no ranks.
                rows = (~dominated).nonzero()[0]
                feasible, order, dominated = feasible.take(rows, 0), order.take(rows), dominated.take(rows)
            reach = 1 + self._plan.first_margin * (1 - progress) + 1e-9
            self.upper = self.ideal + self.span * reach
            cells = locate(feasible, self.ideal, self.upper, self.divisions)
            values, excess = subproblem_values(feasible, self.ideal, self.span, reach)
            ranks = rank_in_subproblems(cells, values, True)
            ties = shuffled_rows(len(feasible), open_stream(rng))
            if self._plan.breaks_ties_by_lead:
                order_by_lead(feasible, self.ideal, self.span, ties)
            by_rank = order_by_ranks(ranks, ties)
            if self._plan.has_cones:
                is_winner = find_cone_winners(_scale(feasible, self.ideal, self.span), self._population)
                by_rank = by_rank[np.argsort(~is_winner[by_rank], kind="stable")]
            classes = classify(feasible, dominated, excess)
            _order_by_class(order, by_rank, classes, excess)
        return order[:count]

    def scaled(self, F: FloatArray) -> FloatArray:
        """0 at the ideal point and 1 at the nadir. Until something is feasible, `F` as it is."""
        if self.ideal[0] == np.inf:
            return F
        units = np.where(self.span > 0, self.span, 1.0)
        return np.asarray((F - self.ideal) / units).clip(-_FARTHEST, _FARTHEST)

    def cells(self, F: FloatArray) -> IntArray:
        """The grid coordinates of `F`. Until something is feasible the grid is the box around `F`."""
        if self.upper[0] == np.inf:
            return locate(F, F.min(axis=0), F.max(axis=0), self.divisions)
        return locate(F, self.ideal, self.upper, self.divisions)


class BestFirst(Ranking):
    """For one objective, which needs no grid."""

    def best(
        self, count: int, F: FloatArray, CV: FloatArray, progress: float, rng: np.random.Generator
    ) -> IntArray:
        if len(feasible := F[CV == 0]):
            self.ideal, self.span = feasible.min(axis=0), np.ptp(feasible, axis=0)
            self.is_collapsed = True
        # Of equal designs the newer wins, so that the population drifts across a plateau.
        return np.lexsort((-np.arange(len(F)), F[:, 0], CV))[:count]

    def cells(self, F: FloatArray) -> IntArray:
        return np.ones((len(F), 2), np.int64)


@kernel
def split_by_violation(F: FloatArray, CV: FloatArray) -> tuple[FloatArray, IntArray]:
    """The feasible rows of `F`; and all row numbers, those first, then the others by violation."""
    order, violations = np.empty(len(F), np.int64), np.empty((1, len(F)))
    n_feasible = 0
    for i in range(len(F)):
        violations[0, i] = CV[i]
        n_feasible += CV[i] == 0
    first, second = 0, n_feasible
    for i in range(len(F)):
        order[second if CV[i] else first] = i
        first, second = first + (CV[i] == 0), second + (CV[i] != 0)
    sort_run(order, n_feasible, len(F), violations)
    feasible = np.empty((n_feasible, F.shape[1]))
    for j in range(F.shape[1]):
        for i in range(n_feasible):
            feasible[i, j] = F[order[i], j]
    return feasible, order


@kernel
def fit_box(F: FloatArray, ideal: FloatArray, span: FloatArray, alpha: float) -> BoolArray:
    """Set `ideal`, and `span` to reach the worst row that is not α-dominated. Returns which rows are.

    α-dominance is dominance after adding α·Σf to each scaled objective, so that a tiny gain cannot excuse a
    huge loss. While few rows lead, the box doesn't shrink around them: it would squeeze out all variety.
    """
    count, m = F.shape
    for j in range(m):
        low, high = np.inf, -np.inf
        for i in range(count):
            low, high = min(low, F[i, j]), max(high, F[i, j])
        ideal[j] = low
        if high - low > _NARROWEST:
            span[j] = min(span[j] or np.inf, high - low)
    dominated, n_leading = find_dominated(_add_sum(_scale(F, ideal, span), alpha)), 0
    for i in range(count):
        n_leading += not dominated[i]
    for j in range(m):
        width = 0.0
        for i in range(count):
            width = max(width, 0.0 if dominated[i] else F[i, j] - ideal[j])
        if width > (_NARROWEST if n_leading > _FEW_LEADERS else max(span[j], _NARROWEST)):
            span[j] = width
    return dominated


@kernel
def subproblem_values(
    F: FloatArray, ideal: FloatArray, span: FloatArray, reach: float
) -> tuple[FloatArray, FloatArray]:
    """What subproblems minimise, as [objective, row]; and each row's distance past the grid, as [0, row]."""
    Z = _scale(F, ideal, span)
    excess = np.empty((1, len(F)))
    for i in range(len(F)):
        excess[0, i] = 0.0
    for j in range(len(Z)):
        for i in range(len(F)):
            excess[0, i] += max(Z[j, i] - reach, 0.0)
    for j in range(len(Z)):
        for i in range(len(F)):  # Its cell is clamped, so it must not beat those really in it.
            Z[j, i] += reach * (excess[0, i] > 0)
    return _add_sum(Z, _SUM_WEIGHT), excess


@kernel
def classify(F: FloatArray, dominated: BoolArray, excess: FloatArray) -> IntArray:
    """Each row's class, which counts before its ranks."""
    classes = np.empty(len(F), np.int64)
    for i in range(len(F)):
        classes[i] = _BEYOND if excess[0, i] > 0 else _DOMINATED if dominated[i] else _LEADING
    for j in range(F.shape[1]):
        best, least = 0, np.inf
        for i in range(len(F)):
            if F[i, j] < least and not dominated[i]:
                best, least = i, F[i, j]
        classes[best] = _CORNER
    return classes


@kernel
def _order_by_class(order: IntArray, by_rank: IntArray, classes: IntArray, excess: FloatArray) -> None:
    """Rearrange the start of `order`: by class, then by rank, or beyond the grid by excess."""
    rows, inside = count_sort(by_rank, classes), 0
    for row in rows:
        inside += classes[row] != _BEYOND
    sort_run(rows, inside, len(rows), excess)
    for i in range(len(rows)):
        rows[i] = order[rows[i]]
    for i in range(len(rows)):
        order[i] = rows[i]


@kernel
def _scale(F: FloatArray, ideal: FloatArray, unit: FloatArray) -> FloatArray:
    Z = np.empty((F.shape[1], len(F)))
    for j in range(len(Z)):
        low, per_unit = ideal[j], 1 / (unit[j] or 1.0)
        for i in range(len(F)):
            Z[j, i] = min((F[i, j] - low) * per_unit, _FARTHEST)
    return Z


@kernel
def _add_sum(Z: FloatArray, weight: float) -> FloatArray:
    (m, count), totals = Z.shape, np.empty(Z.shape[1])
    for i in range(count):
        totals[i] = 0.0
    for j in range(m):
        for i in range(count):
            totals[i] += min(weight * Z[j, i], _LARGEST_EXCUSE)
    for j in range(m):
        for i in range(count):
            Z[j, i] += totals[i]
    return Z


@kernel
def order_by_lead(F: FloatArray, ideal: FloatArray, span: FloatArray, rows: IntArray) -> None:
    """Sort `rows` by how far each is ahead of the nearest row with a smaller sum, the farthest first."""
    Z = _scale(F, ideal, span)
    m, count = Z.shape
    totals, keys, squares = np.empty(count), np.empty((1, count)), np.empty(count)
    for i in range(count):
        totals[i] = 0.0
        for j in range(m):
            totals[i] += Z[j, i]
    for i in range(count):
        for other in range(count):
            squares[other] = 0.0 if totals[other] < totals[i] else np.inf
        for j in range(m):
            own = Z[j, i]
            for other in range(count):
                squares[other] += max(Z[j, other] - own, 0.0) ** 2
        keys[0, i] = -np.inf
        for other in range(count):
            keys[0, i] = max(keys[0, i], -squares[other])
    sort_run(rows, np.int64(0), count, keys)
