"""How large the terms are whose rounding is in a value. It takes one pass, however deep the expression."""

from collections.abc import Mapping, Sequence
from functools import reduce
from typing import Any

import numpy as np

from cdg_engine.expressions.evaluation import Column, Evaluator, finite_values
from cdg_engine.expressions.tree import NUMERIC, Node

# Their size follows from their operands' sizes alone.
_PLAIN = ("+", "negate", "abs", "*")
# Of the others, the operands whose size counts.
_SIZED = {
    **dict.fromkeys(("min", "max"), slice(None)),
    **dict.fromkeys(("/", "log", "log10", "sin", "cos", "tan"), slice(1)),
    "if": slice(1, None),
}
_UNNEEDED = Column(np.nan)


class TermSizes:
    """For one batch of designs."""

    def __init__(self, evaluator: Evaluator, formulas: Mapping[str, Node]) -> None:
        self._evaluator, self._unsized = evaluator, formulas
        self._of_formulas: dict[str, Any] = {}

    def of(self, node: Node) -> Any:
        with np.errstate(all="ignore"):
            # In order of use, so that a long chain of formulas is no deep recursion.
            for name, formula in self._unsized.items():
                self._of_formulas[name] = self._sized(formula, False)[1] if formula.kind in NUMERIC else 0.0
            self._unsized = {}
            return self._sized(node, False)[1]

    def _sized(self, node: Node, needs_value: bool) -> tuple[Column, Any]:
        """Its value, if that is needed, and its size."""
        operator, compute = node.operator, self._evaluator.compute
        if not node.operands:
            column = compute(node)
            size = self._of_formulas.get(node.value) if operator == "name" else None
            return column, np.abs(column.values) if size is None else size
        if operator in _PLAIN:
            operands, sizes = zip(*[self._sized(each, needs_value) for each in node.operands], strict=True)
            column = self._evaluator.apply(node, operands) if needs_value else _UNNEEDED
            return column, reduce(np.multiply if operator == "*" else np.add, sizes)
        sized = range(len(node.operands))[_SIZED.get(operator, slice(0))]
        operands, sizes = zip(
            *(
                self._sized(operand, True) if at in sized else (compute(operand), None)
                for at, operand in enumerate(node.operands)
            ),
            strict=True,
        )
        column = self._evaluator.apply(node, operands)
        if operator == "%":  # 0.3 % 0.1 is almost 0.1, which no leeway can mend.
            return column, np.abs(finite_values(operands[1]))
        if operator == "/":
            return column, sizes[0] / np.abs(finite_values(operands[1]))
        values = finite_values(column)
        return column, np.fmax(np.abs(values), _inner_size(operator, values, operands, sizes))


def _inner_size(operator: str, values: Any, operands: Sequence[Column], sizes: Sequence[Any]) -> Any:
    """What its operands' rounding does to a function whose own value may be near 0."""
    if operator in ("log", "log10"):
        return sizes[0] / np.abs(finite_values(operands[0]))
    if operator in ("sin", "cos", "tan"):
        return sizes[0]
    if operator == "if":
        return np.where(finite_values(operands[0]) != 0, *sizes[1:])
    if operator in ("min", "max"):
        pairs = zip(operands, sizes, strict=True)
        return reduce(np.fmax, (np.where(operand.values == values, size, 0.0) for operand, size in pairs))
    return 0.0
