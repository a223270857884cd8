"""A problem's variables as the engine's space, and the engine's designs as the user's values."""

import math
from collections.abc import Iterator, Sequence
from itertools import repeat
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cdg_engine.designs import space as engine
from cdg_engine.designs.permutations import Permutation
from cdg_engine.errors import SettingError
from cdg_engine.expressions.tokens import Source, quoted_name
from cdg_engine.expressions.tree import NUMERIC, Kind
from cdg_engine.kernels.arrays import FloatArray
from cdg_engine.rules.named_variables import NamedVariable, NamedVariables
from cdg_engine.rules.restricted_space import RestrictedSpace
from cdg_service.models.base import LARGEST_WHOLE
from cdg_service.models.problem import DesignValue, Problem, Variable, value_text

# Few readers of JSON take a whole number of more than 64 bits.
_MOST_IN_JSON = 2**63


class ProblemSpace:
    """Raises `SettingError` for a mistake in a formula, condition or rule."""

    def __init__(self, problem: Problem) -> None:
        self._variables = problem.variables
        self.names = [variable.name for variable in problem.variables]
        paths = [f"problem.variables[{index}]" for index in range(len(self.names))]
        results = [
            each.name
            for group in (problem.objectives, problem.constraints, problem.outputs)
            for each in group
        ]
        self.named = NamedVariables(list(map(_named, problem.variables, paths)), results)
        rules = [Source(text, f"problem.rules[{index}]") for index, text in enumerate(problem.rules)]
        for variable, path in zip(problem.variables, paths, strict=True):
            rules += self._bounds_of_formula(variable, path)
        self.restricted = RestrictedSpace(self.named, rules) if rules or self.named.order else None
        self.space = self.restricted or self.named.box
        self.numeric_names = dict.fromkeys(
            v.name
            for v in problem.variables
            if v.type not in ("choice", "permutation") and self.named.symbols[v.name].kind in NUMERIC
        )
        self._is_plain = not self.named.order and all(v.type == "float" for v in problem.variables)

    def show(self, X: FloatArray) -> list[dict[str, DesignValue]]:
        rows = X.tolist() if self._is_plain else zip(*self._listed(X, self._variables), strict=True)
        return list(map(dict, map(zip, repeat(self.names), rows)))

    def numeric_columns(self, X: FloatArray) -> dict[str, FloatArray]:
        """The variables whose values have an order as numbers. Null is NaN."""
        columns = self.named.columns(X)
        return {name: columns[name].values for name in self.numeric_names}

    def text_columns(self, X: FloatArray) -> dict[str, NDArray[np.object_]]:
        """The other variables, as a CSV cell spells them."""
        others = [variable for variable in self._variables if variable.name not in self.numeric_names]
        listed = zip(others, self._listed(X, others), strict=True)
        return {variable.name: np.array(list(map(value_text, values)), object) for variable, values in listed}

    def _listed(self, X: FloatArray, variables: Sequence[Variable]) -> Iterator[list[Any]]:
        computed = self.named.columns(X) if self.named.formulas else {}
        for variable in variables:
            name, choices = variable.name, variable.choices
            if variable.formula is not None:
                values = computed[name].values
                if (variable.low, variable.high) != (None, None):  # Only rounding can have left them.
                    values = values.clip(variable.low, variable.high)
                yield _as_kind(values.tolist(), self.named.symbols[name].kind, computed[name].digits)
                continue
            block = X[:, self.space.columns[self.named.numbers[name]]]
            if choices is None:
                yield _as_kind(block[:, 0].tolist(), self.named.symbols[name].kind)
            elif variable.type == "permutation":
                yield [
                    None if math.isnan(row[0]) else [choices[int(i)] for i in row] for row in block.tolist()
                ]
            else:
                yield [None if math.isnan(index) else choices[int(index)] for index in block[:, 0].tolist()]

    def _bounds_of_formula(self, variable: Variable, path: str) -> Iterator[Source]:
        """They are rules like any other."""
        if variable.formula is None:
            return
        if variable.type == "int" and self.named.symbols[variable.name].kind != "whole":
            raise SettingError(f"{path}.type", "the formula need not give a whole number; put it in round()")
        name = quoted_name(variable.name)
        for field, sign, bound in (("low", ">=", variable.low), ("high", "<=", variable.high)):
            if bound is not None:
                yield Source(f"{name} {sign} {bound!r}", f"{path}.{field}")


def source(text: str | None, path: str) -> Source | None:
    return None if text is None else Source(text, path)


def _named(variable: Variable, path: str) -> NamedVariable:
    formula, when = source(variable.formula, f"{path}.formula"), source(variable.when, f"{path}.when")
    return NamedVariable(
        variable.name, None if formula else _domain(variable), variable.choices, formula, when
    )


def _domain(variable: Variable) -> engine.Variable | Permutation:
    count = len(variable.choices or ())
    match variable.type:
        case "permutation":
            return Permutation(count)
        case "ordered":
            return engine.Variable(0, count - 1, "int")
        case "choice":
            return engine.Variable(0, count - 1, "choice")
    assert variable.low is not None
    assert variable.high is not None
    return engine.Variable(variable.low, variable.high, variable.type, variable.log, variable.step)


def _as_kind(values: Sequence[Any], kind: Kind, digits: NDArray[np.object_] | None = None) -> list[Any]:
    present = [None if value != value else value for value in values]
    if kind == "truth":
        return [None if value is None else bool(value) for value in present]
    if kind != "whole":
        return present
    listed = [value if value is None or abs(value) > LARGEST_WHOLE else int(value) for value in present]
    for row, number in enumerate(() if digits is None else digits.tolist()):
        if listed[row] is not None and isinstance(number, int) and 0 < abs(number) < _MOST_IN_JSON:
            listed[row] = number
    return listed
