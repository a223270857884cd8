"""Designs that come from the user, each checked to be one that the job could have proposed."""

import math
from array import array
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cdg_engine.designs.space import Variable
from cdg_engine.expressions.tokens import Source
from cdg_engine.kernels.arrays import BoolArray
from cdg_service.errors import InvalidInput, TooLarge, quote
from cdg_service.operations.evaluating.design_reading import Misfit, ReadValue, ValueReader, value_readers
from cdg_service.operations.evaluating.result_checks import by_declared_names
from cdg_service.operations.state.definition import Definition

# How far, in steps, a value may lie from its lattice: 0.1 + 0.2 is meant as 0.3.
_LATTICE_TOLERANCE = 1e-6
# How far a stated value may lie from its formula's, which a table may have rounded.
_FORMULA_TOLERANCE = 1e-4
# Designs times the operations of the problem's expressions: a few seconds.
_MOST_OPERATIONS = 5e8


class DesignFault(NamedTuple):
    name: str | None  # None for a broken rule.
    message: str


class IncomingDesigns:
    def __init__(self, definition: Definition) -> None:
        self._definition, self._variables = definition, definition.variables
        named, space = definition.variables.named, definition.space
        self._widths = {name: len(space.low[space.columns[number]]) for name, number in named.numbers.items()}
        self._required = {v.name for v in definition.problem.variables if not (v.formula or v.when)}
        self._values = array("d")
        self._stated: dict[str, list[ReadValue]] = {name: [] for name in named.formulas}
        self._misfits: dict[tuple[int, str], Misfit] = {}
        self._count = 0
        rules = definition.variables.restricted
        self._cost = named.cost + definition.formulas.cost + (rules.rules.cost if rules else 0)

    @cached_property
    def readers(self) -> dict[str, ValueReader]:
        return value_readers(self._definition.problem)

    def add(self, values: Sequence[ReadValue]) -> None:
        """A value for each variable, in declared order."""
        if (self._count + 1) * self._cost > _MOST_OPERATIONS:
            raise TooLarge(
                f"With this job's rules and formulas, send at most {self._count:,} designs at a time"
            )
        for name, value in zip(self._variables.names, values, strict=True):
            if name in self._stated:
                self._stated[name].append(value)
            elif isinstance(value, list):
                self._values.extend(value)
            elif isinstance(value, Misfit):
                self._misfits[self._count, name] = value
                self._values.extend([math.inf] * self._widths[name])
            else:
                self._values.extend([float(value)] * self._widths[name])
        self._count += 1

    def read_json(self, variables: Mapping[str, object], path: str, owner: str) -> list[ReadValue]:
        """The values for `add`. `path` ends with the field that holds them."""
        variables = by_declared_names(
            variables, self._variables.names, path, required=self._required, owner=owner
        )
        values = []
        for name, read in self.readers.items():
            try:
                values.append(read(variables.get(name)))
            except ValueError as error:
                raise InvalidInput.at(f"{path}.{name}", f"{owner}: {error}") from None
        return values

    def check(self) -> "CheckedDesigns":
        given = np.array(self._values).reshape(self._count, self._definition.space.n_variables)
        return CheckedDesigns(self._definition, given, self._stated, self._misfits)


class CheckedDesigns:
    """Only the rows of `X` without a fault are designs.

    Attributes:
        lacks_value: Per row, whether a variable has no value though it needs one.
        is_outside: Per row, whether it is whole, but not allowed in this job.
    """

    def __init__(
        self,
        definition: Definition,
        given: np.ndarray,
        stated: Mapping[str, Sequence[ReadValue]],
        misfits: Mapping[tuple[int, str], Misfit],
    ) -> None:
        self._given, self._stated, self._misfits = given, stated, misfits
        self._space = space = definition.space
        named, restricted = definition.variables.named, definition.variables.restricted
        self._names, slack = [""] * space.n_variables, np.zeros(space.n_variables)
        for name, variable, columns in zip(named.numbers, space.variables, space.columns, strict=True):
            self._names[columns] = [name] * len(slack[columns])
            if isinstance(variable, Variable):
                slack[columns] = _LATTICE_TOLERANCE * (variable.step or float(variable.kind != "float"))
        self._is_inside = (space.low - slack <= given) & (given <= space.high + slack)
        self.X = named.with_nulls(space.snap(np.where(self._is_inside, given, space.low)))
        # What a null variable was said to be makes no difference.
        self._is_wrong = ~np.isnan(self.X) & (~self._is_inside | (abs(self.X - given) > slack))
        self._broken: Sequence[Source | None] = restricted.broken_rules(self.X) if restricted else ()
        columns_now = named.columns(self.X) if stated else {}
        self._computed = {name: columns_now[name].values.tolist() for name in stated}
        self.lacks_value: BoolArray = np.asarray((self._is_wrong & np.isnan(given)).any(axis=1))
        has_fault = self._is_wrong.any(axis=1)
        if restricted:
            has_fault |= np.array(
                [self._fault_of_whole(row) is not None for row in range(len(given))], np.bool_
            )
        self.is_outside: BoolArray = has_fault & ~self.lacks_value

    def fault(self, row: int) -> DesignFault | None:
        for column in np.flatnonzero(self._is_wrong[row])[:1].tolist():
            name, value = self._names[column], self._given[row, column]
            if (row, name) in self._misfits:
                return DesignFault(name, self._misfits[row, name].explain())
            if np.isnan(value):
                return DesignFault(name, "a variable needs a value")
            if not self._is_inside[row, column]:
                bounds = f"[{self._space.low[column]}, {self._space.high[column]}]"
                return DesignFault(name, f"{value} is outside the bounds {bounds}")
            return DesignFault(name, f"{value} is not an allowed value; the nearest is {self.X[row, column]}")
        return self._fault_of_whole(row)

    def _fault_of_whole(self, row: int) -> DesignFault | None:
        if self._broken and (rule := self._broken[row]) is not None:
            return DesignFault(None, f"it breaks the rule {quote(rule.text)}")
        for name, computed in self._computed.items():
            if not _agrees(stated := self._stated[name][row], computed[row]):
                return DesignFault(
                    name, f"it is {quote(stated)}, but its formula gives {quote(computed[row])}"
                )
        return None


def _agrees(stated: ReadValue, computed: float | str) -> bool:
    """If not, the simulator had another design than the job would give it."""
    if stated != stated or computed != computed:
        return True
    if isinstance(stated, float) and isinstance(computed, float):
        return math.isclose(stated, computed, rel_tol=_FORMULA_TOLERANCE, abs_tol=1e-12 * (not stated))
    return stated == computed
