"""A rule as comparisons joined by "all of" and "any of", and how far a design is from meeting it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from cdg_engine.expressions.evaluation import Column, Columns, evaluate, is_missing
from cdg_engine.expressions.tree import COMPARISONS, NUMERIC, Node, arithmetic
from cdg_engine.kernels.arrays import BoolArray, FloatArray

_OPPOSITE = {"<": ">=", "<=": ">", ">": "<=", ">=": "<", "==": "!=", "!=": "=="}
# Beyond the distance of any gap: nothing shows the way to such a design's mending.
_NO_WAY = 100.0


class Leeway(NamedTuple):
    """What rounding may add to a gap, as a share of the size of its terms."""

    equality: float
    continuous: float
    discrete: float  # Steps are decimal, so 0.1 + 0.2 <= 0.3 holds.


@dataclass(eq=False)
class Comparison:
    """`gap` is below 0, at most 0, equal to 0 or unequal to 0, as `relation` says."""

    gap: Node
    relation: str
    is_continuous: bool


@dataclass(eq=False)
class Fact:
    """An expression that must be true, or false, or only have a value, if `truth` is None."""

    node: Node
    truth: bool | None


@dataclass(eq=False)
class Group:
    needs_all: bool
    parts: list["Clause"]


Clause = Comparison | Fact | Group
# The comparisons that a design should meet to meet a clause, each with the rows for which that is so.
Demands = list[tuple[Comparison, BoolArray]]


def to_clause(node: Node, continuous_names: set[str], truth: bool = True) -> Clause:
    """With `not` moved inward. Then a null may count as met, and a rule that needs it does not apply."""
    operator, operands = node.operator, node.operands
    if operator == "not":
        return to_clause(operands[0], continuous_names, not truth)
    if operator in ("and", "or"):
        return Group((operator == "and") == truth, [to_clause(o, continuous_names, truth) for o in operands])
    if operator == "if":
        then, otherwise = (to_clause(branch, continuous_names, truth) for branch in operands[1:])
        branches = ((False, then), (True, otherwise))
        cases: list[Clause] = [Group(False, [Fact(operands[0], unless), part]) for unless, part in branches]
        return Group(True, [Fact(operands[0], None), *cases])
    if operator not in COMPARISONS or any(operand.kind not in NUMERIC for operand in operands):
        return Fact(node, truth)
    relation = operator if truth else _OPPOSITE[operator]
    less, more = operands[::-1] if relation.startswith(">") else operands
    gap = arithmetic("+", [less, arithmetic("negate", [more])])
    return Comparison(gap, relation.replace(">", "<"), bool(gap.names() & continuous_names))


def conjuncts(clause: Clause) -> list[Clause]:
    if isinstance(clause, Group) and clause.needs_all:
        return [each for part in clause.parts for each in conjuncts(part)]
    return [clause]


def nodes_of(clause: Clause) -> list[Node]:
    if isinstance(clause, Group):
        return [node for part in clause.parts for node in nodes_of(part)]
    return [clause.gap if isinstance(clause, Comparison) else clause.node]


def distance_of(gaps: FloatArray) -> FloatArray:
    """For gaps that break a rule. A logarithm, so that the rules' units don't matter in a sum."""
    return np.asarray(1 + np.arcsinh(np.fmin(np.abs(gaps), 1e30) * 1e9))


class Judge:
    """Measures clauses on one batch of designs."""

    def __init__(self, columns: Columns, count: int, formulas: Mapping[str, Node], leeway: Leeway) -> None:
        self._columns, self._count, self._formulas, self._leeway = columns, count, formulas, leeway
        self._sizes: dict[str, Any] = {}

    def measure(self, clause: Clause) -> tuple[FloatArray, Demands]:
        """Per row, a distance that is 0 exactly if the clause is met; and what it demands."""
        if isinstance(clause, Comparison):
            return self._compare(clause)
        if isinstance(clause, Fact):
            values, is_null = self.evaluate(clause.node)
            holds = ~is_missing(values) & (clause.truth is None or (values != 0) == clause.truth)
            return np.where(holds | is_null, 0.0, _NO_WAY), []
        distances, demands = zip(*map(self.measure, clause.parts), strict=True)
        if clause.needs_all:
            return reduce(np.add, distances), [demand for own in demands for demand in own]
        nearest = np.argmin(distances, axis=0)
        chosen = [(part, rows & (nearest == at)) for at, own in enumerate(demands) for part, rows in own]
        return reduce(np.minimum, distances), chosen

    def evaluate(self, node: Node) -> Column:
        return evaluate(node, self._columns, self._count)

    def size(self, node: Node) -> Any:
        """How large the terms are whose rounding is in the value."""
        if not self._sizes:  # In order of use, so that a long chain of formulas is no deep recursion.
            self._sizes[""] = 0.0
            for name, formula in self._formulas.items():
                self._sizes[name] = self.size(formula) if formula.kind in NUMERIC else 0.0
        with np.errstate(all="ignore"):
            if node.operator in ("+", "negate", "abs", "*"):
                return reduce(np.multiply if node.operator == "*" else np.add, map(self.size, node.operands))
            if node.operator == "name":
                return self._sizes.get(node.value, np.abs(self._columns[node.value].values))
            if node.operator == "constant":
                return abs(node.value)
            if node.operator == "%":  # 0.3 % 0.1 is almost 0.1, which no leeway can mend.
                return np.abs(self.evaluate(node.operands[1]).values)
            if node.operator == "/":
                return self.size(node.operands[0]) / np.abs(self.evaluate(node.operands[1]).values)
            return np.fmax(np.abs(self.evaluate(node).values), self._inner_size(node))

    def _inner_size(self, node: Node) -> Any:
        """What its operands' rounding does to a function whose own value may be near 0."""
        if node.operator in ("log", "log10"):
            return self.size(node.operands[0]) / np.abs(self.evaluate(node.operands[0]).values)
        if node.operator in ("sin", "cos", "tan"):
            return self.size(node.operands[0])
        if node.operator == "if" and node.kind in NUMERIC:
            return np.where(self.evaluate(node.operands[0]).values != 0, *map(self.size, node.operands[1:]))
        if node.operator in ("min", "max"):
            value = self.evaluate(node).values
            chosen = (np.where(self.evaluate(o).values == value, self.size(o), 0.0) for o in node.operands)
            return reduce(np.fmax, chosen)
        return 0.0

    def _compare(self, comparison: Comparison) -> tuple[FloatArray, Demands]:
        (gaps, is_null), relation = self.evaluate(comparison.gap), comparison.relation
        share = self._leeway.discrete
        if comparison.is_continuous:
            share = self._leeway.equality if relation in ("==", "!=") else self._leeway.continuous
        is_exact = comparison.gap.kind == "whole" or not share
        slack = 0.0 if is_exact else np.nan_to_num(share * self.size(comparison.gap), posinf=0.0)
        if relation == "!=":
            return np.where((np.abs(gaps) > slack) | is_null, 0.0, _NO_WAY), []
        if relation == "<":
            holds = gaps < (0.0 if comparison.is_continuous else -slack)
        else:
            holds = (np.abs(gaps) if relation == "==" else gaps) <= slack
        distances = np.where(holds | is_null, 0.0, np.where(np.isnan(gaps), _NO_WAY, distance_of(gaps)))
        return distances, [(comparison, ~np.isnan(gaps))]
