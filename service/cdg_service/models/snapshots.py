"""A job as it stood after an earlier generation."""

from typing_extensions import TypedDict


class Grid(TypedDict):
    """The algorithm's grid: `divisions` equal intervals from `low` to `high` of each objective."""

    divisions: int
    low: dict[str, float]
    high: dict[str, float]


class Snapshot(TypedDict):
    """`objectives` has a row for each of a sample of the front's `front_size` points, in declared order."""

    generation: int
    evaluations: int
    front_size: int
    objectives: list[list[float]]
    grid: Grid | None
