"""The best trade-offs among the designs within limits, whether or not they are on the job's front."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

import numpy as np
from cacheout import LRUCache

from cdg_engine.designs.evaluated import Points
from cdg_engine.fronts.archive import Best
from cdg_engine.fronts.spread_subset import spread_subset
from cdg_engine.kernels.arrays import BoolArray, IntArray
from cdg_service.errors import WrongState
from cdg_service.models.fronts import FrontSource, Point
from cdg_service.operations.fronts import compromise
from cdg_service.operations.fronts.limits import Limits, StatedLimits
from cdg_service.operations.fronts.reading import FrontReading, read_front
from cdg_service.operations.state.job_ledger import JobLedger
from cdg_service.operations.tables.kept_columns import STANDINGS, columns_of
from cdg_service.store.database import Database

# A page asks for the front, the pick and several stretches of the table under the same limits.
_best = LRUCache(maxsize=8)


class Contenders:
    """A job's successful designs, in id order.

    Attributes:
        kept: The columns of all evaluations, with the objectives and `names`.
        design_ids: For each of those evaluations.
    """

    def __init__(self, ledger: JobLedger, names: Collection[str]) -> None:
        self._job, self._problem = ledger.job, ledger.problem
        self.kept = kept = columns_of(ledger, {*names, *self._problem.objective_names})
        self.design_ids = ledger.summary.design_ids(kept["_id"])
        has_failed = kept["_standing"] == STANDINGS.index("failed")
        self._rows = np.flatnonzero((self.design_ids == kept["_id"]) & ~has_failed)
        self._means = ledger.summary.columns(kept["_id"][self._rows])

    def column(self, name: str, rows: BoolArray | slice = slice(None)) -> np.ndarray:
        return np.asarray(
            self._means[name][rows] if name in self._means else self.kept[name][self._rows[rows]]
        )

    def points(self, rows: BoolArray | slice = slice(None)) -> Points:
        """Needs the constraints among the `names`, as does `best`."""
        ids = self.column("_id", rows)
        judged = np.column_stack([self.column(name, rows) for name in self._problem.judged_names])
        return self._problem.points(ids, np.empty((len(ids), 0)), judged)

    def best(self, limits: Limits) -> Best:
        moment = (self._job.id, self._job.results, repr(limits))
        best: Best | None = _best.get(moment)
        if best is None:
            within = limits.allow({name: self.column(name) for name in limits.names}, len(self._rows))
            _best.set(moment, best := self._problem.best_of(self.points(within)))
        return best

    def ties(self, rows: IntArray, is_on_front: BoolArray) -> list[int | None]:
        """For these rows of `kept`, the id of the front's point that has the same objectives, if any."""
        front = {values: design for design, values in self._objectives(is_on_front[self._rows])}
        asked = dict(self._objectives(np.isin(self.column("_id"), self.design_ids[rows])))
        return [front.get(asked.get(design, ())) for design in self.design_ids[rows].tolist()]

    def _objectives(self, rows: BoolArray) -> Iterator[tuple[int, tuple[float, ...]]]:
        values = [self.column(name, rows).tolist() for name in self._problem.objective_names]
        return zip(self.column("_id", rows).tolist(), zip(*values, strict=True), strict=True)


def read_front_within(
    database: Database, job_id: str, stated: StatedLimits, *, source: FrontSource, size: int | None
) -> FrontReading:
    if not any(stated):
        return read_front(database, job_id, source=source, size=size)
    reading = read_front(database, job_id, source=source)
    limits = Limits(stated, reading.definition)
    if source == "archive":
        reading = _widened(reading, limits)
    points = reading.points.take(limits.allow_points(reading.points, reading.ledger))
    nearest = reading.least_violating.take(limits.allow_points(reading.least_violating, reading.ledger))
    if size is not None and size < len(points):
        points = points.take(spread_subset(points.F, size))
    return replace(reading, points=points, least_violating=nearest)


def get_compromise_within(
    database: Database, job_id: str, weights: Sequence[str], stated: StatedLimits
) -> Point:
    whole = read_front(database, job_id)
    definition, ledger = whole.definition, whole.ledger
    weighting, limits = compromise.read_weights(weights, definition.problem), Limits(stated, definition)
    free_pick = compromise.pick(whole, weighting, np.ones(len(whole.points), np.bool_))
    reading = whole if limits.allow_points(free_pick, ledger).all() else _widened(whole, limits)
    # Limits that bring up no other design keep the whole front's scale, and so the pick from that front.
    if np.isin(reading.points.ids, whole.points.ids).all():
        reading = whole
    if not (allowed := limits.allow_points(reading.points, ledger)).any():
        raise WrongState(f"No feasible design is within the limits: {_why_none(whole, limits)}")
    return reading.show(compromise.pick(reading, weighting, allowed))[0]


def _widened(whole: FrontReading, limits: Limits) -> FrontReading:
    """A front of which the `limits` need only cut points away.

    Whatever beats a design that is good enough in an objective is good enough too, so such limits bring up
    no other design. A benchmark keeps none but its front's.
    """
    definition = whole.definition
    limits = limits if whole.thinned else limits.without_good_enough()
    if definition.benchmark is not None or not limits.names:
        return whole
    contenders = Contenders(whole.ledger, [*limits.names, *definition.problem.constraint_names])
    points, thinned, nearest = contenders.best(limits)
    return replace(whole, points=points, thinned=thinned, least_violating=nearest)


def _why_none(whole: FrontReading, limits: Limits) -> str:
    definition = whole.definition
    if definition.benchmark is not None:
        return limits.why_none_on_front(whole.points, whole.ledger)
    contenders = Contenders(whole.ledger, [*limits.names, *definition.problem.constraint_names])
    is_feasible = definition.problem.are_feasible(contenders.points())
    columns = {name: contenders.column(name, is_feasible) for name in limits.names}
    return limits.why_none(columns, "among the feasible designs")
