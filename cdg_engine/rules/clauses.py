"""A rule as comparisons joined by "all of" and "any of"."""

from dataclasses import dataclass
from functools import cached_property

from cdg_engine.expressions.tree import COMPARISONS, NUMERIC, Node, arithmetic

_OPPOSITE = {"<": ">=", "<=": ">", ">": "<=", ">=": "<", "==": "!=", "!=": "=="}
_RATIONAL = ("+", "*", "/", "%", "negate", "abs", "min", "max", "floor", "ceil", "round", "if", "and", "or")


@dataclass(eq=False)
class Comparison:
    """`gap` is below 0, at most 0, equal to 0 or unequal to 0, as `relation` says."""

    gap: Node
    relation: str
    is_continuous: bool

    @cached_property
    def can_be_exact(self) -> bool:
        """Whether it has only whole numbers and their ratios, and so no decimal that a float misses."""
        return _is_of_whole_numbers(self.gap)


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


def _is_of_whole_numbers(node: Node) -> bool:
    if node.operator == "constant":
        return node.kind in NUMERIC and float(node.value).is_integer()
    if node.operator == "name" or node.kind == "truth":
        return node.kind in ("truth", "whole")
    is_rational = node.operator in _RATIONAL or (node.operator == "**" and node.operands[1].kind == "whole")
    return is_rational and all(map(_is_of_whole_numbers, node.operands))
