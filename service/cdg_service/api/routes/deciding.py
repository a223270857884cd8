"""Choosing from a front, and looking back at how it grew."""

from typing import Annotated

from fastapi import Query, Response

from cdg_service.api.limits import FrontOf, Highest, Lowest, OneOf
from cdg_service.api.replies import json_reply
from cdg_service.api.routing import ThisService, v1_router
from cdg_service.models.base import LARGEST_WHOLE
from cdg_service.models.fronts import Point
from cdg_service.models.snapshots import Snapshot
from cdg_service.operations.fronts import compromise, snapshots
from cdg_service.operations.fronts.limits import StatedLimits
from cdg_service.operations.tables import within_limits

router = v1_router("fronts")

_WEIGHT = "`objective:weight`, such as `mass:2`. An objective that is left out weighs 1."


@router.get("/jobs/{job_id}/compromise", response_model=Point)
def get_compromise(
    service: ThisService,
    job_id: str,
    weight: Annotated[list[str], Query(default_factory=list, description=_WEIGHT)],
    min: Lowest,
    max: Highest,
    one_of: OneOf,
    front: FrontOf = "whole",
) -> Response:
    """One point of the front: its knee, or the best for the weights. Units don't affect the choice."""
    choose = within_limits.get_compromise_within if front == "limited" else compromise.get_compromise
    return json_reply(choose(service.database, job_id, weight, StatedLimits(min, max, one_of)))


@router.get("/jobs/{job_id}/snapshot", response_model=Snapshot)
def get_snapshot(
    service: ThisService,
    job_id: str,
    generation: Annotated[
        int | None, Query(ge=0, le=LARGEST_WHOLE, description="By default the latest.")
    ] = None,
) -> Response:
    """A sample of the front, and the algorithm's grid, as last recorded at or before a generation."""
    return json_reply(snapshots.get_snapshot(service.database, job_id, generation))
