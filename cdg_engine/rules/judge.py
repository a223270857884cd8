"""How far a design is from meeting a clause."""

from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from cdg_engine.expressions.evaluation import Column, Columns, Evaluator, Spend, is_missing
from cdg_engine.expressions.tree import Node
from cdg_engine.kernels.arrays import BoolArray, FloatArray
from cdg_engine.rules.clauses import Clause, Comparison, Fact
from cdg_engine.rules.term_sizes import TermSizes

# Beyond the distance of any gap: nothing shows the way to such a design's mending.
_NO_WAY = 100.0
# Leeway as wide as this could hide a true gap between ratios of whole numbers.
_WIDE_SLACK = 1e-9


class Leeway(NamedTuple):
    """What rounding may add to a gap, as a share of the size of its terms."""

    equality: float
    continuous: float
    discrete: float  # Steps are decimal, so 0.1 + 0.2 <= 0.3 holds.


# The comparisons that a design should meet to meet a clause, each with the rows for which that is so.
Demands = list[tuple[Comparison, BoolArray]]
# Adds a clause's demands, for the rows in which the clause itself is demanded.
_Demand = Callable[[BoolArray, Demands], None]


def distance_of(gaps: FloatArray) -> FloatArray:
    """For gaps that break a rule. A logarithm, so that the rules' units don't matter in a sum."""
    return np.asarray(1 + np.arcsinh(np.fmin(np.abs(gaps), 1e30) * 1e9))


class Judge:
    """Measures clauses on one batch of designs."""

    def __init__(
        self, columns: Columns, count: int, formulas: Mapping[str, Node], leeway: Leeway, spend: Spend | None
    ) -> None:
        self._columns, self._count, self._leeway, self._spend = columns, count, leeway, spend
        evaluator = Evaluator(columns, count, spend)
        self.evaluate = evaluator.evaluate
        self.size = TermSizes(evaluator, formulas).of

    def distance(self, clause: Clause) -> FloatArray:
        """Per row. It is 0 exactly if the clause is met."""
        return self._measure(clause)[0]

    def measure(self, clause: Clause) -> tuple[FloatArray, Demands]:
        """Its distance, and what it demands."""
        distances, demand = self._measure(clause)
        demands: Demands = []
        demand(np.ones(self._count, np.bool_), demands)
        return distances, demands

    def _measure(self, clause: Clause) -> tuple[FloatArray, _Demand]:
        if isinstance(clause, Comparison):
            return self._compare(clause)
        if isinstance(clause, Fact):
            values, is_null, _ = self.evaluate(clause.node)
            holds = ~is_missing(values) & (clause.truth is None or (values != 0) == clause.truth)
            return np.where(holds | is_null, 0.0, _NO_WAY), _demand_nothing
        distances, own_demands = zip(*map(self._measure, clause.parts), strict=True)

        def demand(rows: BoolArray, demands: Demands) -> None:
            nearest = None if clause.needs_all else np.argmin(distances, axis=0)
            for at, own in enumerate(own_demands):
                own(rows if nearest is None else rows & (nearest == at), demands)

        return reduce(np.add if clause.needs_all else np.minimum, distances), demand

    def _compare(self, comparison: Comparison) -> tuple[FloatArray, _Demand]:
        (gaps, is_null, _), slack = self._gaps_and_slack(comparison)
        if (relation := comparison.relation) == "!=":
            return np.where((np.abs(gaps) > slack) | is_null, 0.0, _NO_WAY), _demand_nothing
        if relation == "<":
            holds = gaps < (0.0 if comparison.is_continuous else -slack)
        else:
            holds = (np.abs(gaps) if relation == "==" else gaps) <= slack
        is_undefined = np.isnan(gaps)
        distances = np.where(holds | is_null, 0.0, np.where(is_undefined, _NO_WAY, distance_of(gaps)))
        return distances, lambda rows, demands: demands.append((comparison, rows & ~is_undefined))

    def _gaps_and_slack(self, comparison: Comparison) -> tuple[Column, Any]:
        gaps, share = self.evaluate(comparison.gap), self._leeway.discrete
        if comparison.is_continuous:
            share = self._leeway.equality if comparison.relation in ("==", "!=") else self._leeway.continuous
        if comparison.gap.kind == "whole" or not share:
            return gaps, 0.0
        slack = np.nan_to_num(share * self.size(comparison.gap), posinf=0.0)
        if comparison.can_be_exact and (rows := (np.abs(gaps.values) <= slack) & (slack > _WIDE_SLACK)).any():
            exactly = Evaluator(self._columns, self._count, self._spend, rows)
            return exactly.evaluate(comparison.gap), np.where(rows, 0.0, slack)
        return gaps, slack


def _demand_nothing(rows: BoolArray, demands: Demands) -> None:
    pass
