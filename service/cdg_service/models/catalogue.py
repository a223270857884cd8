"""What is built in."""

from typing_extensions import TypedDict


class BenchmarkEntry(TypedDict):
    """`parameters` holds each algorithm's defaults at `max_evaluations`."""

    name: str
    summary: str
    n_variables: int
    n_objectives: int
    max_evaluations: int
    reference_point: dict[str, float]
    parameters: dict[str, dict[str, int | float]]


class BenchmarkDetail(BenchmarkEntry):
    """`true_front` has one row per point, with the objectives in order."""

    lower: list[float]
    upper: list[float]
    true_front: list[list[float]]


class ParameterEntry(TypedDict):
    name: str
    description: str
    type: str
    low: float | None
    high: float | None


class AlgorithmEntry(TypedDict):
    """Defaults follow from the job; `defaults` shows those for UF1."""

    name: str
    summary: str
    parameters: list[ParameterEntry]
    defaults: dict[str, int | float]
