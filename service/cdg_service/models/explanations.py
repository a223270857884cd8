"""What a model of a job's results says: which variables matter, and what a design would give."""

from typing_extensions import TypedDict


class ModelQuality(TypedDict):
    """`quality` is R² on results that the model did not see; null for a result that is rare or constant."""

    quality: float | None
    reliable: bool


class ResultImportance(ModelQuality):
    """`shares` are total effects over the allowed designs. They sum to 1, or are all 0 without a model."""

    shares: dict[str, float]


class FailureCondition(TypedDict):
    """The share of the evaluations that failed where `condition`, an expression, holds; and elsewhere."""

    variable: str
    condition: str
    rate: float
    rate_elsewhere: float


class FailureImportance(ResultImportance):
    conditions: list[FailureCondition]


class Importance(TypedDict):
    """`evaluations` is how many the job had when it was modelled. `failures` is null while there are few."""

    evaluations: int
    results: dict[str, ResultImportance]
    failures: FailureImportance | None


class Estimate(TypedDict):
    """Nine results in ten lie between `low` and `high`."""

    value: float
    low: float
    high: float


class Predictions(TypedDict):
    """A result that is too rare for a model is left out of `predictions`.

    `failure_chances` has one for each design, or is null if no reliable model tells where the job fails.
    """

    evaluations: int
    predictions: list[dict[str, Estimate]]
    failure_chances: list[float] | None
    results: dict[str, ModelQuality]
