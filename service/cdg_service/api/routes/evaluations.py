"""Export and import evaluations."""

import re
from typing import Annotated, Literal

from fastapi import Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import ValidationError
from typing_extensions import TypeAliasType

from cdg_service.api import examples
from cdg_service.api.bodies import parse_json, read_body
from cdg_service.api.limits import FrontOf, Highest, Lowest, OneOf
from cdg_service.api.replies import CSV_TOO, csv_reply, json_reply
from cdg_service.api.routing import Cursor, IdempotencyKey, SearchText, ThisService, v1_router
from cdg_service.errors import InvalidInput
from cdg_service.models.base import LARGEST_WHOLE, Page, invalid_input
from cdg_service.models.designs import WaitingDesign
from cdg_service.models.evaluations import (
    Evaluation,
    EvaluationTable,
    ImportedEvaluation,
    ImportReply,
    ImportRequest,
    Standing,
)
from cdg_service.operations.fronts.limits import StatedLimits
from cdg_service.operations.tables import browsing, exports, imports, waiting_designs
from cdg_service.operations.tables.spreadsheet.numbers import Decimal
from cdg_service.operations.tables.spreadsheet.reading import CsvFile
from cdg_service.settings import Settings

router = v1_router("evaluations")

_DEFAULT_LIMIT = 1_000
_STARTS_LIKE_JSON = re.compile(rb'\s*\{\s*["}]')
_CHARSET = re.compile(r';\s*charset\s*=\s*"?([^";\s]+)', re.IGNORECASE)
_COLUMN = "`NAME=TITLE`: read a name from the CSV column with that title, such as `mass=weight_kg`."
_OUTSIDE = "What to do with a row that the job's bounds, steps, choices or rules don't allow."
_IMPORT_BODY = {
    "required": True,
    "content": {
        "application/json": {
            "schema": {
                "type": "object",
                "required": ["evaluations"],
                "properties": {
                    "evaluations": {"type": "array", "items": ImportedEvaluation.model_json_schema()}
                },
            },
            "example": examples.IMPORT_JSON,
        },
        "text/csv": {"schema": {"type": "string"}, "example": examples.IMPORT_CSV},
    },
}


EvaluationPage = TypeAliasType("EvaluationPage", Page[Evaluation])
WaitingDesignPage = TypeAliasType("WaitingDesignPage", Page[WaitingDesign])


@router.get("/jobs/{job_id}/evaluations", response_model=EvaluationPage, responses=CSV_TOO)
def list_evaluations(
    service: ThisService,
    job_id: str,
    status: exports.Selection = "finished",
    limit: Annotated[int | None, Query(ge=1, le=10_000, description=f"Default {_DEFAULT_LIMIT}.")] = None,
    after: Cursor = None,
    format: Literal["json", "csv"] = "json",
) -> Response:
    """In id order. JSON comes in pages; CSV streams every row."""
    if format == "json":
        size = limit or _DEFAULT_LIMIT
        return json_reply(exports.list_evaluations(service.database, job_id, status, limit=size, after=after))
    if limit is not None:
        raise InvalidInput.at("limit", "CSV always holds every row; leave limit out")
    return csv_reply(exports.stream_csv(service.database, job_id, status, after=after), f"{job_id}.csv")


@router.get("/jobs/{job_id}/designs", response_model=WaitingDesignPage)
def list_waiting_designs(
    service: ThisService,
    job_id: str,
    limit: Annotated[int, Query(ge=1, le=10_000)] = 100,
    after: Cursor = None,
) -> Response:
    """The designs of your own that have no result yet, in id order."""
    return json_reply(waiting_designs.list_waiting(service.database, job_id, limit=limit, after=after))


@router.get("/jobs/{job_id}/table", response_model=EvaluationTable, responses=CSV_TOO)
def get_table(
    service: ThisService,
    job_id: str,
    min: Lowest,
    max: Highest,
    one_of: OneOf,
    standing: Annotated[
        list[Standing], Query(default_factory=list, description="Only rows with one of these.")
    ],
    labelled: Annotated[bool, Query(description="Only rows with a label.")] = False,
    search: Annotated[
        SearchText, Query(description="Only rows with each of these words in a label, an error or a text.")
    ] = None,
    sort: Annotated[str, Query(description="A name, `_id` or `_standing`. Nulls come last.")] = "_id",
    descending: bool = False,
    offset: Annotated[int, Query(ge=0, le=LARGEST_WHOLE)] = 0,
    limit: Annotated[int, Query(ge=1, le=10_000)] = 100,
    spread: Annotated[bool, Query(description="Take the rows evenly from all that match.")] = False,
    find: Annotated[
        int | None, Query(ge=0, le=LARGEST_WHOLE, description="An id whose position to give.")
    ] = None,
    format: Literal["json", "csv"] = "json",
    front: FrontOf = "whole",
    include: Annotated[
        int | None,
        Query(ge=0, le=LARGEST_WHOLE, description="An id whose row comes first, whatever the filters."),
    ] = None,
) -> Response:
    """The finished evaluations, filtered and sorted. JSON has a stretch; CSV streams all that match."""
    limits = StatedLimits(min, max, one_of)
    view = browsing.View(limits, standing, labelled, search, sort, descending, front, include)
    selection = browsing.Selection(service.database, job_id, view)
    if format == "csv":
        return csv_reply(selection.csv(), f"{job_id}.csv")
    return json_reply(selection.table(offset=offset, limit=limit, spread=spread, find=find))


@router.post(
    "/jobs/{job_id}/evaluations", response_model=ImportReply, openapi_extra={"requestBody": _IMPORT_BODY}
)
async def import_evaluations(
    service: ThisService,
    request: Request,
    job_id: str,
    column: Annotated[list[str], Query(default_factory=list, description=_COLUMN)],
    decimal: Annotated[Decimal | None, Query(description="A CSV's decimal mark, if it is unclear.")] = None,
    outside: Annotated[Literal["refuse", "skip"], Query(description=_OUTSIDE)] = "refuse",
    key: IdempotencyKey = None,
) -> Response:
    """Add earlier results, at no cost to the budget: all rows, or none."""
    body = await read_body(request, service.settings.max_import_bytes, "CDG_MAX_IMPORT_BYTES")

    def read_and_import() -> ImportReply:
        source = _read_source(
            body, request.headers.get("content-type", ""), decimal, column, service.settings
        )
        return imports.import_evaluations(
            service.database, service.settings, job_id, source, key, skips_outside=outside == "skip"
        )

    return json_reply(await run_in_threadpool(read_and_import))


def _read_source(
    body: bytes, content_type: str, decimal: Decimal | None, columns: list[str], limits: Settings
) -> ImportRequest | CsvFile:
    kind = content_type.partition(";")[0].strip().lower()
    # curl calls any body a form, and Windows calls CSV files Excel's, so there the content decides.
    if kind.endswith("csv") or not (kind.endswith("json") or _STARTS_LIKE_JSON.match(body)):
        charset = _CHARSET.search(content_type)
        return CsvFile(body, charset[1] if charset else None, decimal, columns)
    if decimal is not None or columns:
        raise InvalidInput.at("column" if columns else "decimal", "applies only to CSV")
    document = parse_json(body, limits)
    try:
        return ImportRequest.model_validate(document)
    except ValidationError as error:
        raise invalid_input(error.errors(), document) from None
