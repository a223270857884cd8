"""Pick one point of a job's front."""

from collections.abc import Sequence

import numpy as np

from cdg_engine.fronts.compromise import choose
from cdg_engine.kernels.arrays import BoolArray, FloatArray
from cdg_service.errors import InvalidInput, WrongState, quote
from cdg_service.models.fronts import Point
from cdg_service.operations.fronts.limits import Limits, StatedLimits, read_pairs
from cdg_service.operations.fronts.reading import FrontReading, read_front
from cdg_service.store.database import Database


def get_compromise(database: Database, job_id: str, weights: Sequence[str], stated: StatedLimits) -> Point:
    """Each weight is `name:number`."""
    reading = read_front(database, job_id)
    points, definition = reading.points, reading.definition
    weighting = _read_weights(weights, definition.objective_names)
    limits = Limits(stated, definition)
    if not len(points):
        cause = "no design has met the constraints" if len(reading.least_violating) else "it has no result"
        raise WrongState(f"The job's front is empty, since {cause} so far")
    row = choose(points.F, points.ids, _within(limits, reading), weighting)
    return reading.show(reading.table.take([row]))[0]


def _read_weights(texts: Sequence[str], names: Sequence[str]) -> FloatArray | None:
    if not texts:
        return None
    given = read_pairs("weight", texts, "objective", names)
    for name, weight in given.items():
        if weight < 0:
            raise InvalidInput.at(
                "weight", f"{weight:g} for {name!r} is negative; its goal sets the direction"
            )
    weights = np.array([given.get(name, 1.0) for name in names])
    if not weights.any():
        raise InvalidInput.at("weight", "at least one weight must be above 0")
    return weights


def _within(limits: Limits, reading: FrontReading) -> BoolArray:
    allowed = np.ones(len(reading.table), np.bool_)
    columns = reading.definition.columns(reading.table) if limits.names else {}
    for name in limits.names:
        narrowed = allowed & limits.allows(name, columns[name])
        if not narrowed.any():
            where = "on the front" if allowed.all() else "within the other limits"
            seen = _describe(columns[name][allowed])
            raise WrongState(f"No point of the front is within the limits: {where}, {name!r} {seen}")
        allowed = narrowed
    return allowed


def _describe(column: np.ndarray) -> str:
    if column.dtype == object:
        return f"is one of {quote(sorted(set(column)))}"
    values = column[~np.isnan(column)]
    return f"runs from {values.min()} to {values.max()}" if len(values) else "is always null"
