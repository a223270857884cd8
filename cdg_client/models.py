"""The service's documents as typed values. Fields that a newer service adds are ignored."""

from collections.abc import Collection, Mapping
from dataclasses import KW_ONLY, MISSING, dataclass, field, fields
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, TypeVar

from cdg_client.values.frames import GROUPS, to_frame
from cdg_client.values.naming import labelled_values

if TYPE_CHECKING:
    import pandas

Status: TypeAlias = Literal["queued", "running", "paused", "succeeded", "failed", "cancelled"]
Outcome: TypeAlias = Literal["accepted", "duplicate", "retrying", "failed", "mismatch"]

ENDED = frozenset({"succeeded", "failed", "cancelled"})

_Model = TypeVar("_Model", bound="Progress | Metrics | Job | Candidate | Point | Front")


@dataclass(frozen=True)
class Progress:
    evaluations: int
    failed: int
    imported: int
    leased: int
    generation: int


@dataclass(frozen=True)
class Metrics:
    hypervolume: float | None
    igd: float | None
    front_size: int
    best: float | None = None


@dataclass(frozen=True)
class Job:
    """A job at one moment. `json` is the service's whole answer, with every resolved setting."""

    id: str
    name: str | None
    status: Status
    reason: str | None
    max_evaluations: int
    progress: Progress
    metrics: Metrics
    json: dict[str, Any] = field(repr=False)

    @property
    def ended(self) -> bool:
        return self.status in ENDED


@dataclass(frozen=True)
class Candidate:
    """A design to evaluate. `token` is the job's signature on it; a 0.1.0 service gives none."""

    id: int
    attempt: int
    variables: dict[str, Any]
    token: str | None = None
    label: str | None = None


@dataclass(frozen=True)
class Offer:
    """The answer to an ask. No candidates means "ask again", unless the job has `ended`."""

    status: Status
    candidates: list[Candidate]

    @property
    def ended(self) -> bool:
        return self.status in ENDED


@dataclass(frozen=True)
class Result:
    """What became of a candidate: its values, or an `error`.

    With the candidate's `attempt`, a failure that is sent twice counts once. With its `token`, the result
    cannot land on another design; with its `variables` too, it is then kept under its own.
    """

    id: int
    objectives: Mapping[str, float] | None = None
    constraints: Mapping[str, float] | None = None
    error: str | None = None
    attempt: int | None = None
    token: str | None = None
    variables: Mapping[str, Any] | None = None
    outputs: Mapping[str, float | str | None] | None = None


@dataclass(frozen=True)
class Point:
    """An evaluated design, in the problem's own units and signs.

    On the front of a noisy job, its results are the means of `repeats` evaluations.
    """

    id: int
    variables: dict[str, Any]
    objectives: dict[str, float]
    constraints: dict[str, float]
    _: KW_ONLY
    outputs: dict[str, float | str | None] = field(default_factory=dict)
    label: str | None = None
    repeats: int | None = None
    standard_errors: dict[str, float | None] | None = None


@dataclass(frozen=True)
class Evaluation(Point):
    """A point of a job's record. One that failed has an `error` and no usable values."""

    status: str
    error: str | None
    imported: bool


@dataclass(frozen=True)
class Front:
    """The best trade-offs so far. With nothing feasible, `least_violating` holds the nearest designs.

    `baseline` is the first labelled design, once it has a result.
    """

    job_id: str
    points: list[Point]
    least_violating: list[Point]
    thinned: bool
    hypervolume: float | None
    igd: float | None
    json: dict[str, Any] = field(repr=False)
    baseline: Point | None = None

    def to_pandas(self) -> "pandas.DataFrame":
        """A row per point, with `_id` and a column per name."""
        known = [*self.points[:1], *self.least_violating[:1]]
        names = {group: list(getattr(known[0], group)) if known else [] for group in GROUPS}
        return to_frame([vars(point) for point in self.points], names, ())


@dataclass(frozen=True)
class Names:
    """What an evaluation gets and gives, in declared order. Results with a formula are the service's."""

    variables: tuple[str, ...]
    objectives: tuple[str, ...]
    constraints: tuple[str, ...] = ()
    outputs: tuple[str, ...] = ()
    texts: tuple[str, ...] = ()  # Those of the outputs that are no numbers.
    units: tuple[tuple[str, str], ...] = ()

    @classmethod
    def of(cls, job: Job) -> "Names":
        variables, *results = (job.json["problem"].get(group) or () for group in GROUPS)
        objectives, constraints, outputs = (
            tuple(item["name"] for item in group if not item.get("formula")) for group in results
        )
        kinds = {item["name"]: item.get("type") for item in results[-1]}
        texts = tuple(name for name in outputs if kinds[name] == "text")
        units = tuple((item["name"], item["unit"]) for group in results for item in group if item.get("unit"))
        return cls(tuple(item["name"] for item in variables), objectives, constraints, outputs, texts, units)

    def without(self, names: Collection[str]) -> "Names":
        """With fewer results. Those left out count as variables, so that no other is mistaken for them."""
        objectives, constraints, outputs, texts = (
            tuple(name for name in group if name not in names)
            for group in (self.objectives, self.constraints, self.outputs, self.texts)
        )
        return Names((*self.variables, *names), objectives, constraints, outputs, texts, self.units)

    @property
    def required(self) -> tuple[str, ...]:
        return self.objectives + self.constraints

    @property
    def results(self) -> tuple[str, ...]:
        return self.required + self.outputs


def read(model: type[_Model], document: Mapping[str, Any], /, **given: Any) -> _Model:
    """Build `model` from the same-named fields of a document, except those that are `given`."""
    values: dict[str, Any] = {
        part.name: document.get(part.name)
        for part in fields(model)
        if part.name in document or part.default_factory is MISSING
    }
    return model(**values | given)


def read_job(document: dict[str, Any]) -> Job:
    progress, metrics = read(Progress, document["progress"]), read(Metrics, document["metrics"])
    return read(Job, document, progress=progress, metrics=metrics, json=document)


def read_front(job_id: str, document: dict[str, Any]) -> Front:
    points, nearest = (
        [read(Point, point) for point in document.get(key) or ()] for key in ("points", "least_violating")
    )
    baseline = read(Point, document["baseline"]) if document.get("baseline") else None
    given = {"points": points, "least_violating": nearest, "baseline": baseline}
    return read(Front, document, job_id=job_id, json=document, **given)


def point_document(point: Point) -> dict[str, Any]:
    """Without the fields that only some jobs use, and that a 0.1.0 service would refuse."""
    optional = {part.name for part in fields(Point) if part.kw_only}
    return {name: value for name, value in vars(point).items() if value or name not in optional}


def result_document(result: Result) -> dict[str, Any]:
    document = {name: value for name, value in vars(result).items() if value is not None}
    for group in document.keys() & {"objectives", "constraints", "outputs"}:
        # As JSON, a namedtuple or a pandas Series would lose its names.
        if (pairs := labelled_values(document[group])) is not None and len(dict(pairs)) == len(pairs):
            document[group] = dict(pairs)
    return document
