"""Which stored job a repeated request means.

Every setting counts, a new one too, unless it is listed here. A job is stored with a digest of those.
"""

import hashlib
import json
from collections.abc import Mapping
from itertools import combinations
from typing import Any

from cdg_service.models.jobs import JobRequest, JobSettings
from cdg_service.operations.starting.inheritance import has_assumed
from cdg_service.operations.state.definition import definition_of
from cdg_service.settings import Settings
from cdg_service.store import jobs, similar_jobs
from cdg_service.store.database import Database

# A job that exists can take these on.
CHANGEABLE = {"max_evaluations", "max_seconds", "stagnation", "focus", "designs"}
# These say how it is run, not what it is. The name counts as it is today, so it is not in the digest.
_NOT_IN_DIGEST = {*CHANGEABLE, "paused", "population_multiple", "generation_size", "name"}
# These count as they were stated, since the service picks what is left out. Stating its pick is no change.
_OPEN = {"seed", "parameters", "assume"}

_DIGESTS_AT_ONCE = 200


def digest_of(request: JobRequest, settings: JobSettings) -> str:
    return _digest(settings, _stated(request))


def same_job(database: Database, limits: Settings, request: JobRequest, settings: JobSettings) -> str | None:
    """The id of the job to continue. A larger budget extends one; a smaller fits one that has spent it."""
    _add_missing_digests(database)
    stated = _stated(request)
    given = sorted(_OPEN & stated.keys())
    left_open = {
        _digest(settings, {name: value for name, value in stated.items() if name not in names}): names
        for count in range(len(given) + 1)
        for names in combinations(given, count)
    }
    with database.read() as transaction:
        alike = similar_jobs.with_digests(
            transaction, left_open, name=request.name, seed=request.seed, budget=request.max_evaluations or 0
        )
    for job_id, digest in alike:
        with database.read() as transaction:
            definition = definition_of(transaction, job := jobs.get(transaction, job_id))
        budget = max(job.max_evaluations, request.max_evaluations or 0)
        picked, names = definition.parameters_at(budget), left_open[digest]
        if "parameters" in names and any(picked[n] != settings.parameters[n] for n in request.parameters):
            continue
        is_assumption_known = request.from_job is None or ("assume" in stated and "assume" not in names)
        if is_assumption_known or has_assumed(database, limits, job_id, definition, request.assume):
            return job_id
    return None


def _stated(request: JobRequest) -> dict[str, Any]:
    """What counts of it, beside its resolved settings."""
    resolved = JobSettings.model_fields.keys() - _OPEN - {"from_job"}
    stated = request.model_dump(exclude=_NOT_IN_DIGEST | resolved, exclude_defaults=True)
    return dict(json.loads(json.dumps(stated), parse_int=float))  # 7 and 7.0 are the same.


def _digest(settings: JobSettings, stated: Mapping[str, Any]) -> str:
    """Without defaults, so that it stays when a release adds a setting."""
    if settings.benchmark is not None:
        return ""
    left_out = {*_OPEN, *_NOT_IN_DIGEST, "inherited"}
    fields = settings.model_dump(exclude=left_out, exclude_defaults=True) | dict(stated)
    return hashlib.sha256(json.dumps(fields, sort_keys=True).encode()).hexdigest()[:32]


def _add_missing_digests(database: Database) -> None:
    """Jobs of 0.2.0 and before don't tell what was stated, so they count as having left it all open."""
    while True:
        with database.read() as transaction:
            stored = similar_jobs.without_digest(transaction, limit=_DIGESTS_AT_ONCE)
        if not stored:
            return
        digests = {number: _digest(JobSettings.model_validate_json(text), {}) for number, text in stored}
        with database.write() as transaction:
            similar_jobs.set_digests(transaction, digests)
