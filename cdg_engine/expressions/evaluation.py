"""The value of an expression for a batch of designs.

A value can be missing in two ways. It is *null* where it needs a null, and *undefined* where Python would
raise, as for 1/0. `and`, `or` and `if` need only the operands that decide them.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cdg_engine.expressions.tree import COMPARISONS, NUMERIC, Node


class Column(NamedTuple):
    """`values` are float64, or objects if texts are among them. A missing one is NaN in either.

    Inside this module, each field may be a scalar that stands for all rows.
    """

    values: Any
    is_null: Any = False


Columns = Mapping[str, Column]

_OPERATIONS: dict[str, Callable[..., Any]] = {
    "+": lambda *terms: reduce(np.add, terms),
    "*": lambda *factors: reduce(np.multiply, factors),
    "min": lambda *numbers: reduce(np.minimum, numbers),
    "max": lambda *numbers: reduce(np.maximum, numbers),
    "log": lambda x, base=None: np.log(x) if base is None else np.log(x) / _finite(np.log(base)),
    "round": lambda x, decimals=0: np.round(x, int(decimals)),
    # NaN ** 0 is 1, which would hide a missing value.
    "**": lambda x, power: np.power(x, power) + 0 * x + 0 * power,
    "not": lambda x: np.where(np.isnan(x), np.nan, x == 0),
    "/": np.divide,
    "%": np.mod,
    "negate": np.negative,
    **{name: getattr(np, name) for name in ("abs", "sqrt", "exp", "log10", "sin", "cos", "tan")},
    "floor": np.floor,
    "ceil": np.ceil,
}
_MAY_BE_INFINITE = ("/", "**", "exp", "log", "log10")
_COMPARISONS = dict(
    zip(
        COMPARISONS,
        (np.less, np.less_equal, np.greater, np.greater_equal, np.equal, np.not_equal),
        strict=True,
    )
)


def evaluate(node: Node, columns: Columns, count: int) -> Column:
    """`count` values, with NaN for each that is null or not finite, and which of them are null."""
    with np.errstate(all="ignore"):
        values, is_null = _evaluate(node, columns)
        if node.kind in NUMERIC:
            values = _finite(values) + 0.0
    return Column(np.broadcast_to(values, count), np.broadcast_to(is_null, count))


def as_objects(values: Sequence[Any]) -> NDArray[np.object_]:
    """Texts and numbers as a column's values. None is missing."""
    return np.array(
        [v if isinstance(v, str) else math.nan if v is None else float(v) for v in values], object
    )


def is_missing(values: Any) -> Any:
    return values != values


def _evaluate(node: Node, columns: Columns) -> Column:
    operator = node.operator
    if operator == "name":
        return columns[node.value]
    if operator == "constant":
        return Column(np.array(node.value, object) if node.kind == "text" else np.float64(node.value))
    operands = [_evaluate(operand, columns) for operand in node.operands]
    if operator == "if":
        return _choose(*operands)
    if operator in ("and", "or"):
        return _decide(operands, deciding_truth=operator == "or")
    values, is_null = [operand.values for operand in operands], False
    for operand in operands:
        if operand.is_null is not False:
            is_null = is_null | operand.is_null
    if operator in _OPERATIONS:
        result = _OPERATIONS[operator](*values)
        return Column(_finite(result) if operator in _MAY_BE_INFINITE else result, is_null)
    if operator in _COMPARISONS:
        truths = _COMPARISONS[operator](*values)
        return Column(np.where(is_missing(values[0]) | is_missing(values[1]), np.nan, truths), is_null)
    convert = _number_in if operator == "number" else lambda value: node.value.get(value, math.nan)
    return Column(np.asarray(np.frompyfunc(convert, 1, 1)(values[0]), np.float64), is_null)


def _choose(condition: Column, then: Column, otherwise: Column) -> Column:
    is_true, is_unknown = condition.values != 0, np.isnan(condition.values)
    return Column(
        np.where(is_unknown, np.nan, np.where(is_true, then.values, otherwise.values)),
        np.where(is_unknown, condition.is_null, np.where(is_true, then.is_null, otherwise.is_null)),
    )


def _decide(operands: Sequence[Column], *, deciding_truth: bool) -> Column:
    """The first operand that decides, as in Python. One that is missing matters only if none does."""
    values, is_decided = operands[-1].values, np.False_
    is_unknown = is_null = np.False_
    for operand in reversed(operands):
        unknown = np.isnan(operand.values)
        decides = ~unknown & ((operand.values != 0) == deciding_truth)
        values = np.where(decides, operand.values, values)
        is_decided, is_unknown, is_null = (
            is_decided | decides,
            is_unknown | unknown,
            is_null | operand.is_null,
        )
    return Column(np.where(is_unknown & ~is_decided, np.nan, values), is_null & ~is_decided)


def _number_in(value: object) -> object:
    return math.nan if isinstance(value, str) else value


def _finite(values: Any) -> Any:
    return np.where(np.isfinite(values), values, np.nan)
