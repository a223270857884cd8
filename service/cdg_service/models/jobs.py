"""A job: as it is requested, as its settings are stored, and as it is shown."""

from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, Field, StrictBool, model_validator
from typing_extensions import TypedDict

from cdg_service.models.base import (
    WHOLE_FLOATS,
    FieldError,
    Label,
    Natural,
    NumbersByName,
    Positive,
    RequestModel,
)
from cdg_service.models.designs import Design
from cdg_service.models.problem import Problem
from cdg_service.models.stops import Stagnation, TimeLimit

Status = Literal["queued", "running", "paused", "succeeded", "failed", "cancelled"]
Schedule = Literal["generational", "async"]

ACTIVE: tuple[Status, ...] = ("queued", "running")
ENDED: tuple[Status, ...] = ("succeeded", "failed", "cancelled")

_FOCUS = "By objective, the worst value that is still of interest. The search spends its effort inside."
_SLOTS = "How many evaluations run at once. Generations are sized to keep them all busy."


class BenchmarkOptions(RequestModel):
    n_variables: Positive | None = None
    n_objectives: Positive | None = None


class JobRequest(RequestModel):
    """A new job. It takes exactly one of `benchmark` and `problem`."""

    name: Label | None = None
    benchmark: Label | None = Field(default=None, description="A name from `/v1/benchmarks`.")
    benchmark_options: BenchmarkOptions | None = None
    problem: Problem | None = None
    max_evaluations: Positive | None = Field(default=None, description="Required with `problem`.")
    algorithm: Label = Field(default="cdg", description="A name from `/v1/algorithms`.")
    parameters: NumbersByName = Field(default={}, description="Those left out get defaults.")
    population_multiple: Positive | None = Field(default=None, description=_SLOTS)
    seed: Natural | None = Field(default=None, description="Drawn at random when left out.")
    paused: StrictBool = False
    schedule: Schedule = "generational"
    retries: Annotated[int, Field(strict=True, ge=0, le=100), WHOLE_FLOATS] = 0
    noisy: StrictBool = Field(default=False, description="Measure the front again, and average repeats.")
    archive_size: Positive = Field(default=5_000, description="Past this size the front is thinned.")
    max_seconds: TimeLimit | None = None
    stagnation: Stagnation | None = None
    focus: NumbersByName | None = Field(default=None, description=_FOCUS)
    designs: list[Design] = Field(
        default=[], fail_fast=True, description="Evaluated first, within the budget."
    )
    from_job: Label | None = Field(default=None, description="The id of a job whose results to start from.")
    assume: dict[str, Any] = Field(default={}, description="What each new variable was in `from_job`.")

    @model_validator(mode="after")
    def _check_kind(self) -> Self:
        if (self.benchmark is None) == (self.problem is None):
            raise FieldError("benchmark", "give exactly one of benchmark and problem")
        if self.problem is None:
            for field in ("schedule", "retries", "noisy", "designs", "from_job"):
                if getattr(self, field) != JobRequest.model_fields[field].default:
                    raise FieldError(field, "applies only to your own problem, not to a benchmark")
        elif self.max_evaluations is None:
            raise FieldError("max_evaluations", "is required with a problem")
        elif self.benchmark_options is not None:
            raise FieldError("benchmark_options", "applies only to a benchmark")
        if self.assume and self.from_job is None:
            raise FieldError("assume", "applies only together with from_job")
        return self


class JobChange(RequestModel):
    """What can change in an existing job. Fields left out stay as they are."""

    blanks_matter = ("name", "max_seconds", "stagnation", "focus")

    max_evaluations: Positive | None = Field(default=None, description="A larger budget continues the job.")
    reference_point: NumbersByName | None = Field(
        default=None, description="New hypervolume references, by objective."
    )
    name: Label | None = None
    max_seconds: TimeLimit | None = Field(default=None, description="Null removes the time limit.")
    stagnation: Stagnation | None = Field(default=None, description="Null removes the rule.")
    focus: NumbersByName | None = Field(default=None, description=f"{_FOCUS} Null lifts it.")
    resume: bool = Field(
        default=False,
        description="Then let the job go on, even a cancelled one. If it cannot, nothing is changed.",
    )


class Inherited(TypedDict):
    """How many of an earlier job's results a job started with, and how many no longer fit."""

    imported: int
    skipped: int


class JobSettings(BaseModel):
    """The resolved settings that never change. Stored as JSON, so a new field needs a default.

    The stored `parameters` lack the defaults that follow the budget.
    """

    benchmark: str | None
    benchmark_options: BenchmarkOptions | None
    problem: Problem
    algorithm: str
    parameters: dict[str, int | float]
    seed: int
    schedule: Schedule
    retries: int
    noisy: bool
    archive_size: int
    from_job: str | None = None
    inherited: Inherited | None = None
    population_multiple: int | None = None
    generation_size: int = Field(
        default_factory=lambda earlier: int(earlier["parameters"]["population"]),
        description="How many candidates a generation has.",
    )


class Progress(TypedDict):
    """`evaluations` counts toward the budget and includes `failed`; `imported` is free."""

    evaluations: int
    failed: int
    imported: int
    leased: int
    generation: int


class Metrics(TypedDict):
    """`best` is the best feasible value of a job with one objective, and otherwise null."""

    hypervolume: float | None
    igd: float | None
    front_size: int
    best: float | None


class Job(JobSettings):
    id: str
    name: str | None
    status: Status
    reason: str | None
    max_evaluations: int
    max_seconds: float | None
    stagnation: Stagnation | None
    focus: dict[str, float] | None
    reference_point: dict[str, float] | None
    progress: Progress
    metrics: Metrics
    created_at: str
    started_at: str | None
    finished_at: str | None
    deadline: str | None = Field(description="When a running job reaches `max_seconds`.")
