"""A job's front and the history of its metrics."""

from typing import Literal, NotRequired

from typing_extensions import TypedDict

from cdg_service.models.jobs import Metrics
from cdg_service.models.problem import DesignValue

FrontSource = Literal["archive", "population"]
WhichFront = Literal["whole", "limited"]


class Point(TypedDict):
    """A design and its results, in the user's units and signs. Only a failure has null objectives.

    On the front of a noisy job, the results are the means of `repeats` evaluations.
    """

    id: int
    variables: dict[str, DesignValue]
    objectives: dict[str, float | None]
    constraints: dict[str, float | None]
    outputs: dict[str, float | str | None]
    label: str | None
    repeats: NotRequired[int]
    standard_errors: NotRequired[dict[str, float | None]]


class Front(TypedDict):
    """`hypervolume` and `igd` describe `points`. `least_violating` is filled while nothing is feasible.

    `knee_id` is the id of the whole front's knee, and null if it has none. `baseline` is the first labelled
    design but for what-ifs, once it has a successful result, whether it is on the front or not.
    """

    generation: int
    thinned: bool
    hypervolume: float | None
    igd: float | None
    reference_point: dict[str, float] | None
    knee_id: int | None
    points: list[Point]
    least_violating: list[Point]
    baseline: Point | None


class HistoryEntry(Metrics):
    """Hypervolumes compare only between entries with the same `reference_point`."""

    generation: int
    evaluations: int
    population_igd: float | None
    reference_point: dict[str, float] | None


class RecentGain(TypedDict):
    """The `share` of the front's hypervolume that came after `since` evaluations.

    It is measured from just beyond the front itself, and within the focus once that is reached.
    """

    since: int
    share: float


class History(TypedDict):
    reference_point: dict[str, float] | None
    recent_gain: RecentGain | None
    history: list[HistoryEntry]
