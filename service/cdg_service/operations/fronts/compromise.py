"""Pick one point of a job's front."""

from collections.abc import Sequence

import numpy as np

from cdg_engine.designs.evaluated import Points
from cdg_engine.fronts.compromise import choose
from cdg_engine.kernels.arrays import BoolArray, FloatArray
from cdg_engine.meaning.problem import Problem
from cdg_service.errors import InvalidInput, WrongState
from cdg_service.models.fronts import Point
from cdg_service.operations.fronts.limits import Limits, StatedLimits, read_pairs
from cdg_service.operations.fronts.reading import FrontReading, read_front
from cdg_service.store.database import Database


def get_compromise(database: Database, job_id: str, weights: Sequence[str], stated: StatedLimits) -> Point:
    reading = read_front(database, job_id)
    definition, points = reading.definition, reading.points
    weighting, limits = read_weights(weights, definition.problem), Limits(stated, definition)
    allowed = limits.allow_points(points, reading.ledger)
    if len(allowed) and not allowed.any():
        why = limits.why_none_on_front(points, reading.ledger)
        has_others = definition.benchmark is None and limits.without_good_enough().names
        advice = ". With front=limited, the other designs count too" if has_others else ""
        raise WrongState(f"No point of the front is within the limits: {why}{advice}")
    return reading.show(pick(reading, weighting, allowed))[0]


def pick(reading: FrontReading, weights: FloatArray | None, allowed: BoolArray) -> Points:
    """The one point that is the compromise."""
    if not len(reading.points):
        cause = "no design has met the constraints" if len(reading.least_violating) else "it has no result"
        raise WrongState(f"The job's front is empty, since {cause} so far")
    return reading.points.take(np.array([choose(reading.points.F, reading.points.ids, allowed, weights)]))


def read_weights(texts: Sequence[str], problem: Problem) -> FloatArray | None:
    """Each text is `name:number`."""
    if not texts:
        return None
    given = read_pairs("weight", texts, "objective", problem.objective_names)
    for name, weight in given.items():
        if weight < 0:
            message = f"{weight:g} for {name!r} is negative; its goal sets the direction"
            raise InvalidInput.at("weight", message)
    weights = np.array([given.get(name, 1.0) for name in problem.objective_names])
    if not weights.any():
        raise InvalidInput.at("weight", "at least one weight must be above 0")
    return weights
