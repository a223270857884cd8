"""Rules that count the variables in use, such as (a > 0) + (b > 0) + (c > 0) <= 2.

A count has no slope to follow. So the smallest of its variables are dropped to 0, and held there.
"""

from collections.abc import Mapping

import numpy as np

from cdg_engine.expressions.tree import COMPARISONS, Node
from cdg_engine.kernels.arrays import BoolArray, FloatArray, IntArray
from cdg_engine.rules.clauses import Comparison
from cdg_engine.rules.effort import Effort
from cdg_engine.rules.rule_set import PROPOSED, RuleSet


class Counting:
    """`numbers` are the variables that may move, and `columns` their places in a design."""

    def __init__(self, rules: RuleSet, numbers: list[int], columns: IntArray) -> None:
        self._rules, self._columns, box = rules, columns, rules.variables.box
        low, high = box.low[columns], box.high[columns]
        self._rest = box.snap(np.zeros((1, box.n_variables)))[0, columns]
        self._spans = np.maximum(high / 2 - low / 2, np.finfo(np.float64).tiny)
        in_formulas: dict[str, frozenset[int]] = {}
        for name, formula in rules.variables.formulas.items():
            in_formulas[name] = self._counted(formula, in_formulas)
        self._counts: list[tuple[Node, BoolArray]] = []
        self._is_counted = np.zeros(len(numbers), np.bool_)
        for part in rules.others:
            if isinstance(part.clause, Comparison) and part.clause.relation != "!=":
                is_counted = np.isin(numbers, list(self._counted(part.clause.gap, in_formulas)))
                if is_counted.sum() > 1:
                    self._counts.append((part.clause.gap, is_counted))
                    self._is_counted |= is_counted

    def are_dropped(self, values: FloatArray) -> BoolArray:
        return np.asarray(self._is_counted & (values == self._rest))

    def dropped(self, X: FloatArray, effort: Effort) -> FloatArray:
        """With as few variables dropped as each count needs, where dropping helps at all."""
        X = X.copy()
        for gap, is_counted in self._counts:
            if effort.is_spent:
                break
            if len(rows := np.flatnonzero(self._exceeds(gap, X, effort))):
                X[rows] = self._bisected(gap, is_counted, X[rows], effort)
        return X

    def _bisected(self, gap: Node, is_counted: BoolArray, X: FloatArray, effort: Effort) -> FloatArray:
        columns, rest = self._columns[is_counted], self._rest[is_counted]
        shares = np.abs(X[:, columns] / 2 - rest / 2) / self._spans[is_counted]
        ranks = shares.argsort(axis=1, kind="stable").argsort(axis=1)

        def without(counts: IntArray) -> FloatArray:
            trial = X.copy()
            trial[:, columns] = np.where(ranks < counts[:, None], rest, X[:, columns])
            return trial

        too_few, enough = np.zeros(len(X), np.int64), np.full(len(X), len(columns))
        enough[self._exceeds(gap, without(enough), effort)] = 0
        while (enough - too_few > 1).any():
            middle = (too_few + enough) // 2
            exceeds = self._exceeds(gap, without(middle), effort)
            too_few, enough = np.where(exceeds, middle, too_few), np.where(exceeds, enough, middle)
        return without(enough)

    def _exceeds(self, gap: Node, X: FloatArray, effort: Effort) -> BoolArray:
        effort.spend_on_batch(gap.cost + self._rules.variables.operations, len(X))
        return np.asarray(self._rules.judge(X, PROPOSED, effort)[0].evaluate(gap).values > 0)

    def _counted(self, node: Node, in_formulas: Mapping[str, frozenset[int]]) -> frozenset[int]:
        """The variables that a comparison inside the expression reads."""
        if node.operator in COMPARISONS:
            return self._rules.variables.inputs_of(node)
        if node.operator == "name":
            return in_formulas.get(node.value, frozenset())
        return frozenset[int]().union(*(self._counted(operand, in_formulas) for operand in node.operands))
