"""Pick one point of a job's front."""

import math
from collections.abc import Collection, Sequence

import numpy as np

from cdg_engine.fronts.compromise import choose
from cdg_engine.kernels.arrays import BoolArray, FloatArray
from cdg_service.errors import InvalidInput, WrongState, quote, unknown_name
from cdg_service.models.fronts import Point
from cdg_service.operations.fronts.reading import FrontReading, read_front
from cdg_service.store.database import Database


def get_compromise(
    database: Database, job_id: str, *, weights: Sequence[str], lowest: Sequence[str], highest: Sequence[str]
) -> Point:
    """Each text is `name:number`."""
    reading = read_front(database, job_id)
    points, definition = reading.points, reading.definition
    weighting = _read_weights(weights, definition.objective_names)
    columns = _columns(reading)
    limits = _read_limits(lowest, highest, columns)
    if not len(points):
        cause = "no design has met the constraints" if len(reading.least_violating) else "it has no result"
        raise WrongState(f"The job's front is empty, since {cause} so far")
    row = choose(points.F, points.ids, _within(limits, columns, len(points)), weighting)
    return reading.show(reading.table.take([row]))[0]


def _columns(reading: FrontReading) -> dict[str, FloatArray]:
    """What can be limited, in the user's signs. Choices have no order, and a null is within no limits."""
    table, definition = reading.table, reading.definition
    results = dict(zip(definition.measured_names, table.measured.T, strict=True))
    return results | definition.variables.numeric_columns(table.X)


def _read_pairs(parameter: str, texts: Sequence[str], kind: str, names: Collection[str]) -> dict[str, float]:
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


def _read_weights(texts: Sequence[str], names: Sequence[str]) -> FloatArray | None:
    if not texts:
        return None
    given = _read_pairs("weight", texts, "objective", names)
    for name, weight in given.items():
        if weight < 0:
            raise InvalidInput.at(
                "weight", f"{weight:g} for {name!r} is negative; its goal sets the direction"
            )
    weights = np.array([given.get(name, 1.0) for name in names])
    if not weights.any():
        raise InvalidInput.at("weight", "at least one weight must be above 0")
    return weights


def _read_limits(
    lowest: Sequence[str], highest: Sequence[str], names: Collection[str]
) -> dict[str, tuple[float, float]]:
    kind = "objective, constraint, numeric output or numeric variable"
    lows, highs = _read_pairs("min", lowest, kind, names), _read_pairs("max", highest, kind, names)
    limits = {name: (lows.get(name, -math.inf), highs.get(name, math.inf)) for name in lows | highs}
    for name, (low, high) in limits.items():
        if high < low:
            raise InvalidInput.at("max", f"{high} for {name!r} is below its min, which is {low}")
    return limits


def _within(limits: dict[str, tuple[float, float]], columns: dict[str, FloatArray], count: int) -> BoolArray:
    allowed = np.ones(count, np.bool_)
    for name, (low, high) in limits.items():
        column = columns[name]
        narrowed = allowed & (low <= column) & (column <= high)
        if not narrowed.any():
            where = "on the front" if allowed.all() else "within the other limits"
            values = column[allowed & ~np.isnan(column)]
            seen = f"runs from {values.min()} to {values.max()}" if len(values) else "is always null"
            raise WrongState(f"No point of the front is within the limits: {where}, {name!r} {seen}")
        allowed = narrowed
    return allowed
