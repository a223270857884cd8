"""Ask and tell, and evaluations as they are exported and imported."""

import math
import re
from typing import Annotated, Any, Literal, NotRequired, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PlainValidator,
    StrictStr,
    WithJsonSchema,
    model_validator,
)
from typing_extensions import TypedDict

from cdg_service.models.base import FieldError, Finite, Label, Natural, Positive, RequestModel
from cdg_service.models.fronts import Point
from cdg_service.models.jobs import Status
from cdg_service.models.problem import DesignValue, Value

LONGEST_WAIT = 300
LONGEST_ERROR = 4_000

# Java, Go and R write what is not finite as text, each in its own way.
_NOT_FINITE = re.compile(r"[+-]?(nan|inf|infinity)", re.IGNORECASE | re.ASCII)


def read_measurement(value: object) -> object:
    if type(value) is float:
        return value
    if value is None or value == "NA":
        return math.nan
    if isinstance(value, bool) or (isinstance(value, str) and _NOT_FINITE.fullmatch(value)):
        return float(value)
    if isinstance(value, int) and value.bit_length() > 1023:
        return math.inf
    return value


def _check_output(value: object) -> object:
    if isinstance(value, list | dict):
        raise ValueError("an output is a number, a text or null")
    return value


def storable_error(text: str) -> str:
    """Fit any error text for the database, since refusing it would also refuse the results beside it."""
    if len(text) > LONGEST_ERROR:
        half = LONGEST_ERROR // 2
        text = f"{text[: half - 5]} ... {text[-half:]}"
    return text.replace("\0", "\N{REPLACEMENT CHARACTER}")


Measurement = Annotated[
    float,
    Field(strict=True),
    BeforeValidator(read_measurement),
    WithJsonSchema({"type": ["number", "null"]}),
]
Measurements = Annotated[dict[str, Measurement], Field(fail_fast=True)]
# Whether a text stands for a number depends on the output, which only the job knows.
OutputValue = Annotated[
    Value | None,
    PlainValidator(_check_output, json_schema_input_type=float | str | bool | None),
]
ErrorText = Annotated[StrictStr, AfterValidator(storable_error)]
LeaseSeconds = Annotated[Finite, Field(gt=0, le=366 * 86_400)]
Ids = Annotated[list[Natural], Field(fail_fast=True)]
Outcome = Literal["accepted", "duplicate", "retrying", "failed", "mismatch"]
EvaluationStatus = Literal["succeeded", "failed", "pending"]
Standing = Literal["front", "feasible", "infeasible", "failed"]


class AskRequest(RequestModel):
    is_valid_when_empty = True

    count: Positive = 1
    lease_seconds: LeaseSeconds = 3_600
    # The default stays below the five seconds after which many HTTP clients give up.
    wait_seconds: Annotated[Finite, Field(ge=0, le=LONGEST_WAIT)] = 3


class Candidate(TypedDict):
    id: int
    attempt: int
    variables: dict[str, DesignValue]
    label: str | None
    token: str
    lease_expires_at: str


class AskReply(TypedDict):
    """No candidates means "ask again", until the status is succeeded, failed or cancelled."""

    status: Status
    candidates: list[Candidate]


class ReleaseRequest(RequestModel):
    ids: Ids
    attempts: list[Positive | None] | None = Field(
        default=None,
        fail_fast=True,
        description="Each id's attempt. With it, a candidate that has gone to somebody else is left alone.",
    )

    @model_validator(mode="after")
    def _check_lengths(self) -> Self:
        if self.attempts is not None and len(self.attempts) != len(self.ids):
            raise FieldError("attempts", "must have one entry for each id")
        return self


class RenewRequest(ReleaseRequest):
    lease_seconds: LeaseSeconds = 3_600


class Lease(TypedDict):
    """`lease_expires_at` is null when the candidate is not leased."""

    id: int
    lease_expires_at: str | None


class LeasesReply(TypedDict):
    status: Status
    leases: list[Lease]


class Measured(RequestModel):
    objectives: Measurements | None = None
    constraints: Measurements | None = None
    outputs: Annotated[dict[str, OutputValue], Field(fail_fast=True)] | None = None
    error: ErrorText | None = None


class Result(Measured):
    """The values of one candidate, or its `error`. A null, NaN or infinite value is a failure too."""

    id: Natural
    attempt: Positive | None = Field(default=None, description="Echo it, and a resent failure counts once.")
    token: StrictStr | None = Field(
        default=None, description="Echo it, and the result stays with its design."
    )
    variables: dict[str, Any] | None = Field(
        default=None, description="Echo them beside `token`, and the result is kept even if its id is stale."
    )

    @model_validator(mode="after")
    def _check_variables_have_a_token(self) -> Self:
        if self.variables and not self.token:
            raise FieldError("variables", "are only taken together with the candidate's token")
        return self


class TellRequest(RequestModel):
    results: list[Result] = Field(fail_fast=True)
    ask: AskRequest | None = Field(default=None, description="Then ask, which saves a round trip.")


class Receipt(TypedDict):
    """After a `mismatch`, `kept_as` is the id under which the result is stored, if it is.

    `error` says why a result that was told without one is a failure.
    """

    id: int
    outcome: Outcome
    kept_as: NotRequired[int]
    error: NotRequired[str]


class TellReply(TypedDict):
    status: Status
    results: list[Receipt]
    ask: NotRequired[AskReply]


class Evaluation(Point):
    status: EvaluationStatus
    error: str | None
    imported: bool


class ListedEvaluation(Evaluation):
    """A row that is `feasible` meets the constraints, but is not on the front.

    If it only ties with a point of the front, in every objective, then `tied_with` is that point's id.
    """

    standing: Standing
    tied_with: NotRequired[int]


class EvaluationTable(TypedDict):
    """`matching` of the `total` finished evaluations pass the filters. `position` is that of `find`."""

    total: int
    matching: int
    position: int | None
    items: list[ListedEvaluation]


class ImportedEvaluation(Measured):
    """An earlier result, in the form of an export. The fields of any type are ignored."""

    variables: dict[str, Any]
    status: EvaluationStatus | None = None
    label: Label | None = None
    id: Any = None
    imported: Any = None
    standing: Any = None
    tied_with: Any = None
    repeats: Any = None
    standard_errors: Any = None


class ImportRequest(RequestModel):
    """`items` and `next` let a page of an export be posted as it is."""

    blanks_matter = ("evaluations", "items")

    evaluations: list[ImportedEvaluation] | None = Field(default=None, fail_fast=True)
    items: list[ImportedEvaluation] | None = Field(default=None, fail_fast=True)
    next: Any = None


class ImportReply(TypedDict):
    """The rows took the ids from `first_id` on. `failed` of the `imported` rows hold no usable result.

    `skipped` rows were unfinished, had failed before their design was complete, or lay `outside` the job.
    `renamed_columns` gives the title of each column that was read under another name.
    """

    imported: int
    failed: int
    skipped: int
    outside: int
    first_id: int
    ignored_columns: list[str]
    renamed_columns: dict[str, str]
