"""What a job has found."""

from typing import Annotated, Literal

from fastapi import Query, Response

from cdg_service.api.replies import CSV_TOO, csv_reply, json_reply
from cdg_service.api.routing import ThisService, v1_router
from cdg_service.models.fronts import Front, FrontSource, History
from cdg_service.operations.fronts import progress
from cdg_service.operations.fronts.reading import read_front, show_front
from cdg_service.operations.tables.spreadsheet.writing import front_csv

router = v1_router("fronts")

_REFERENCE = (
    "`objective:value` for each: measure from this point instead, as to compare jobs. It is not stored."
)


@router.get("/jobs/{job_id}/front", response_model=Front, responses=CSV_TOO)
def get_front(
    service: ThisService,
    job_id: str,
    size: Annotated[int | None, Query(ge=1, description="At most this many well-spread points.")] = None,
    source: FrontSource = "archive",
    format: Literal["json", "csv"] = "json",
) -> Response:
    """The feasible nondominated points of everything evaluated, or of the algorithm's own population."""
    reading = read_front(service.database, job_id, source=source, size=size)
    if format == "json":
        return json_reply(show_front(reading))
    text = front_csv(reading.definition, reading.show(reading.table), has_labels=reading.job.labels > 0)
    return csv_reply(iter([text]), f"{job_id}-front.csv")


@router.get("/jobs/{job_id}/metrics", response_model=History)
def get_metrics(
    service: ThisService,
    job_id: str,
    reference: Annotated[list[str], Query(default_factory=list, description=_REFERENCE)],
) -> Response:
    """Hypervolume, IGD and the front's size over the generations."""
    return json_reply(progress.get_history(service.database, job_id, reference))
