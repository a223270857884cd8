"""Studies: many benchmark jobs, compared in tables and plots."""

from typing import Annotated, Any, Literal

from fastapi import Body, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.openapi.models import Example
from typing_extensions import TypeAliasType

from cdg_service.api.replies import csv_reply, json_reply
from cdg_service.api.routing import Cursor, IdempotencyKey, Limit, ThisService, WaitSeconds, v1_router
from cdg_service.models.base import Page
from cdg_service.models.jobs import ENDED
from cdg_service.models.studies import (
    Convergence,
    MedianFronts,
    Study,
    StudyRequest,
    StudyRun,
    StudyTable,
    Sweeps,
)
from cdg_service.operations.studies import lifecycle, plot_data, results, table, table_formats

router = v1_router("studies")

_SMALL = {"benchmarks": ["ZDT1", "GLT3"], "seeds": 5, "max_evaluations": 5000}
_EXAMPLES = {
    "comparison": Example(summary="Compare algorithms", value={"algorithms": ["cdg", "nsga2"], **_SMALL}),
    "sweep": Example(
        summary="Sweep a parameter",
        value={"algorithms": ["cdg"], "parameters": {"population": [20, 50, 100]}, **_SMALL},
    ),
}
_TEXT_TYPES = ("text/csv", "text/markdown", "text/x-tex")
_TEXT_TOO: dict[int | str, dict[str, Any]] = {
    200: {"content": {media_type: {"schema": {"type": "string"}} for media_type in _TEXT_TYPES}}
}

BenchmarkLabel = Annotated[
    str | None, Query(description="One of the study's `benchmarks`; by default the first.")
]


StudyPage = TypeAliasType("StudyPage", Page[Study])

StudyRunPage = TypeAliasType("StudyRunPage", Page[StudyRun])


@router.post("/studies", status_code=201, response_model=Study)
def create_study(
    service: ThisService,
    body: Annotated[StudyRequest, Body(openapi_examples=_EXAMPLES)],
    quick: Annotated[bool, Query(description="Run the study at its `quick` size.")] = False,
    key: IdempotencyKey = None,
) -> Response:
    """Run algorithms × benchmarks × parameter values × seeds. Every combination is checked first."""
    study = lifecycle.create_study(service.database, service.settings, body, key, quick=quick)
    return json_reply(study, 201, {"Location": f"{service.settings.root_path}/v1/studies/{study.id}"})


@router.get("/studies", response_model=StudyPage)
def list_studies(service: ThisService, limit: Limit = 100, after: Cursor = None) -> Response:
    """Newest first."""
    return json_reply(lifecycle.list_studies(service.database, limit=limit, after=after))


@router.get("/studies/{study_id}", response_model=Study)
async def get_study(
    service: ThisService, request: Request, study_id: str, wait_seconds: WaitSeconds = 0
) -> Response:
    study = await service.waiting_room.wait_for(
        request,
        study_id,
        wait_seconds,
        attempt=lambda: run_in_threadpool(lifecycle.get_study, service.database, study_id),
        is_final=lambda study: study.status in ENDED,
    )
    return json_reply(study)


@router.post("/studies/{study_id}/cancel", response_model=Study)
def cancel_study(service: ThisService, study_id: str) -> Response:
    """Cancel its running jobs and start no more. Finished runs stay in its table."""
    return json_reply(lifecycle.cancel_study(service.database, study_id))


@router.delete("/studies/{study_id}", status_code=204)
def delete_study(service: ThisService, study_id: str) -> None:
    """Remove the study and all its jobs, for good."""
    lifecycle.delete_study(service.database, study_id)


@router.get("/studies/{study_id}/runs", response_model=StudyRunPage)
def list_study_runs(
    service: ThisService, study_id: str, limit: Limit = 100, after: Cursor = None
) -> Response:
    """The runs that have started, in that order, each with its job and its figures."""
    return json_reply(results.list_runs(service.database, study_id, limit=limit, after=after))


@router.get("/studies/{study_id}/table", response_model=StudyTable, responses=_TEXT_TOO)
def get_study_table(
    service: ThisService, study_id: str, format: Literal["json", "csv", "markdown", "latex"] = "json"
) -> Response:
    """The mean and deviation of IGD and hypervolume over the runs so far, with rank-sum marks."""
    content = table.get_table(service.database, study_id)
    if format == "csv":
        return csv_reply(iter([table_formats.as_csv(content)]), f"{study_id}-table.csv")
    if format == "markdown":
        return Response(table_formats.as_markdown(content), media_type="text/markdown")
    if format == "latex":
        return Response(table_formats.as_latex(content), media_type="text/x-tex")
    return json_reply(content)


@router.get("/studies/{study_id}/convergence", response_model=Convergence)
def get_study_convergence(service: ThisService, study_id: str, benchmark: BenchmarkLabel = None) -> Response:
    """Mean IGD against evaluations."""
    return json_reply(plot_data.get_convergence(service.database, study_id, benchmark))


@router.get("/studies/{study_id}/fronts", response_model=MedianFronts)
def get_study_fronts(service: ThisService, study_id: str, benchmark: BenchmarkLabel = None) -> Response:
    """The objectives found by each algorithm's run of median IGD, and a sample of the true front."""
    return json_reply(plot_data.get_median_fronts(service.database, study_id, benchmark))


@router.get("/studies/{study_id}/sweeps", response_model=Sweeps)
def get_study_sweeps(service: ThisService, study_id: str, benchmark: BenchmarkLabel = None) -> Response:
    """Mean IGD and hypervolume over the swept parameters: a curve for one, a heat map for two."""
    return json_reply(plot_data.get_sweeps(service.database, study_id, benchmark))
