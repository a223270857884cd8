"""What the model of a job says, by the user's names."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

import numpy as np
from threadpoolctl import ThreadpoolController

from cdg_engine.explaining.explanation import Verdict
from cdg_engine.kernels.arrays import FloatArray
from cdg_service.errors import InvalidInput
from cdg_service.models.designs import PredictRequest
from cdg_service.models.explanations import (
    Estimate,
    FailureImportance,
    Importance,
    ModelQuality,
    Predictions,
    ResultImportance,
)
from cdg_service.operations.evaluating.given_designs import read_designs
from cdg_service.operations.explaining.job_model import JobModel, model_of
from cdg_service.operations.state.definition import definition_of
from cdg_service.settings import Settings
from cdg_service.store import jobs
from cdg_service.store.database import Database

_MOST_ESTIMATES = 100_000


@cache
def _libraries() -> ThreadpoolController:
    return ThreadpoolController()


@contextmanager
def _on_one_core() -> Iterator[None]:
    """On matrices this small, more threads are several times slower, and take the cores from the tells."""
    with _libraries().limit(limits=1, user_api="blas"):
        yield


@_on_one_core()
def get_importance(database: Database, job_id: str) -> Importance:
    model = model_of(database, job_id)
    each = [_importance(model, *pair) for pair in zip(model.verdicts, model.shares(), strict=True)]
    failures = None
    if model.has_failures:
        failures = FailureImportance(**each.pop(), conditions=model.failure_conditions)
    results = dict(zip(model.definition.measured_names, each, strict=True))
    return Importance(evaluations=model.evaluations, results=results, failures=failures)


@_on_one_core()
def predict(database: Database, limits: Settings, job_id: str, request: PredictRequest) -> Predictions:
    with database.read() as transaction:
        definition = definition_of(transaction, jobs.get(transaction, job_id))
    definition.require_own_problem()
    names = definition.measured_names
    if len(request.designs) > (most := _MOST_ESTIMATES // len(names)):
        raise InvalidInput.at("designs", f"with this job's results, a request holds at most {most:,} designs")
    X = definition.designs([design for design, _ in read_designs(request.designs, definition, limits)])
    model = model_of(database, job_id)
    estimates, verdicts = model.explanation.predict(X), model.verdicts
    predictions: list[dict[str, Estimate]] = [{} for _ in X]
    for name, estimate in zip(names, estimates, strict=False):
        for by_name, (value, low, high) in zip(
            predictions, np.transpose(estimate).tolist() if estimate else (), strict=False
        ):
            by_name[name] = Estimate(value=value, low=low, high=high)
    failures = estimates[-1] if model.has_failures and verdicts[-1].is_reliable else None
    return Predictions(
        evaluations=model.evaluations,
        predictions=predictions,
        failure_chances=failures.values.clip(0, 1).tolist() if failures else None,
        results=dict(zip(names, map(_quality, verdicts), strict=False)),
    )


def _quality(verdict: Verdict) -> ModelQuality:
    return ModelQuality(quality=verdict.quality, reliable=verdict.is_reliable)


def _importance(model: JobModel, verdict: Verdict, shares: FloatArray) -> ResultImportance:
    by_number = dict(zip(model.definition.space.free, shares.tolist(), strict=True))
    numbers = model.definition.variables.named.numbers
    return ResultImportance(
        **_quality(verdict), shares={name: by_number.get(at, 0.0) for name, at in numbers.items()}
    )
