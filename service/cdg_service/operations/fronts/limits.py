"""Limits on a job's columns, and other `name:value` pairs, as a query states them."""

import contextlib
import copy
import math
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from cdg_engine.designs.evaluated import Points
from cdg_engine.kernels.arrays import BoolArray
from cdg_service.errors import InvalidInput, quote, unknown_name
from cdg_service.models.problem import Value, value_text
from cdg_service.operations.state.definition import Definition
from cdg_service.operations.state.job_ledger import JobLedger


class StatedLimits(NamedTuple):
    """Each text is `name:value`."""

    lowest: Sequence[str] = ()
    highest: Sequence[str] = ()
    one_of: Sequence[str] = ()


class Limits:
    """A null is within no limits."""

    def __init__(self, stated: StatedLimits, definition: Definition) -> None:
        self._definition, problem = definition, definition.problem
        numeric = dict.fromkeys(problem.measured_names) | problem.variables.numeric_names
        kind = "objective, constraint, numeric output or numeric variable"
        lows = read_pairs("min", stated.lowest, kind, numeric)
        highs = read_pairs("max", stated.highest, kind, numeric)
        self._ranges = {name: (lows.get(name, -math.inf), highs.get(name, math.inf)) for name in lows | highs}
        for name, (low, high) in self._ranges.items():
            if high < low:
                raise InvalidInput.at("max", f"{high} for {name!r} is below its min, which is {low}")
        listed = {v.name: v.choices for v in definition.stated.variables if v.type != "permutation"}
        choices = {name: listed.get(name) for name in (*listed, *problem.text_names) if name not in numeric}
        self._options: dict[str, set[str]] = {}
        for text in stated.one_of:
            # Both a name and a value may hold colons.
            name = max((name for name in choices if text.startswith(f"{name}:")), key=len, default="")
            if not name:
                message = unknown_name("choice or text", name := text.partition(":")[0], choices)
                message = f"{name!r} is a number; limit it with min and max" if name in numeric else message
                raise InvalidInput.at("one_of", message)
            self._options.setdefault(name, set()).add(_read_option(text[len(name) + 1 :], choices[name]))

    def __repr__(self) -> str:
        options = {name: sorted(texts) for name, texts in self._options.items()}
        return f"Limits({self._ranges}, {options})"

    @property
    def names(self) -> list[str]:
        """Those that have any limit."""
        return [*self._ranges, *self._options]

    def without_good_enough(self) -> "Limits":
        """Without those that only ask an objective to be good enough: a highest mass, a lowest life."""
        goals = {objective.name: objective.goal for objective in self._definition.stated.objectives}
        others = copy.copy(self)
        others._ranges = {}
        for name, (low, high) in self._ranges.items():
            goal = goals.get(name)
            ends = (-math.inf if goal == "max" else low, math.inf if goal == "min" else high)
            if ends != (-math.inf, math.inf):
                others._ranges[name] = ends
        return others

    def allow_points(self, points: Points, ledger: JobLedger) -> BoolArray:
        return self.allow(self._columns(points, ledger), len(points))

    def why_none_on_front(self, points: Points, ledger: JobLedger) -> str:
        return self.why_none(self._columns(points, ledger), "on the front")

    def _columns(self, points: Points, ledger: JobLedger) -> Mapping[str, np.ndarray]:
        return self._definition.columns(ledger.table_of(points), self.names) if self.names else {}

    def allow(self, columns: Mapping[str, np.ndarray], count: int) -> BoolArray:
        allowed = np.ones(count, np.bool_)
        for name in self.names:
            allowed &= self._allows(name, columns[name])
        return allowed

    def why_none(self, columns: Mapping[str, np.ndarray], where: str) -> str:
        """What can be had of the first name that leaves no row. `where` says which rows these are."""
        allowed = np.ones(len(columns[self.names[0]]), np.bool_)
        for name in self.names:
            if not (narrowed := allowed & self._allows(name, columns[name])).any():
                break
            allowed = narrowed
        where = where if allowed.all() else "within the other limits"
        return f"{where}, {name!r} {_describe(columns[name][allowed])}"

    def _allows(self, name: str, column: np.ndarray) -> BoolArray:
        if name in self._options:
            return np.fromiter(map(self._options[name].__contains__, column), np.bool_, len(column))
        low, high = self._ranges[name]
        return np.asarray((low <= column) & (column <= high))


def _describe(column: np.ndarray) -> str:
    if column.dtype == object:
        return f"is one of {quote(sorted(set(column)))}"
    values = column[~np.isnan(column)]
    return f"runs from {values.min()} to {values.max()}" if len(values) else "is always null"


def _read_option(text: str, choices: Sequence[Value] | None) -> str:
    if choices is None or text in (spelled := list(map(value_text, choices))):
        return text
    with contextlib.suppress(ValueError):  # JavaScript writes 2.0 as 2.
        return value_text(choices[choices.index(float(text))])
    raise InvalidInput.at("one_of", unknown_name("choice", text, spelled))


def read_pairs(parameter: str, texts: Sequence[str], kind: str, names: Collection[str]) -> dict[str, float]:
    pairs: dict[str, float] = {}
    for text in texts:
        name, colon, number = text.rpartition(":")
        if not colon:
            example = f"{next(iter(names))}:2"
            raise InvalidInput.at(parameter, f"{quote(text)} is not name:number, such as {example!r}")
        if name not in names:
            raise InvalidInput.at(parameter, unknown_name(kind, name, names))
        if name in pairs:
            raise InvalidInput.at(parameter, f"{name!r} is given twice")
        pairs[name] = _read_number(parameter, name, number)
    return pairs


def _read_number(parameter: str, name: str, text: str) -> float:
    try:
        # The + of 1e+30 arrives as a space when a URL is typed by hand.
        number = float(text.strip().replace("e ", "e+").replace("E ", "E+"))
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise InvalidInput.at(parameter, f"{quote(text)} for {name!r} is not a finite number, such as 0.5")
    return number
