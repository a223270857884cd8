"""Which stored job a repeated call of `optimize` means."""

import logging
from collections.abc import Mapping
from typing import Any

from cdg_client.client import Client
from cdg_client.embedded import EmbeddedService
from cdg_client.models import Job

_STOPS = ("max_seconds", "stagnation")
# Of what a job was started with, these change its results or their meaning.
_IDENTITY = ("problem", "name", "algorithm", "schedule", "noisy", "retries", "archive_size", "from_job")

_logger = logging.getLogger("cdg_client")


def continued_job(service: EmbeddedService, client: Client, settings: Mapping[str, Any]) -> Job | None:
    """The job that an earlier call with these settings began, made ready to go on."""
    if (wanted := service.with_defaults(settings)) is None:
        return None
    jobs = [job for job in client.jobs() if _is_worth_continuing(job)]
    earlier = [job for job in reversed(jobs) if _is_the_same(job, wanted, settings)]
    # A larger budget extends a job. A smaller one fits only a job that has spent it already.
    budget = wanted["max_evaluations"]
    fitting = [job for job in earlier if job.max_evaluations <= budget or job.progress.evaluations >= budget]
    if (job := max(fitting, key=lambda job: job.max_evaluations, default=None)) is None:
        if namesake := next((job for job in jobs if job.name == wanted["name"]), None):
            _logger.warning(
                "The settings differ from those of job %s, so this is a new job. "
                'To keep its results, add "from_job": "%s".',
                namesake.id,
                namesake.id,
            )
        return None
    if job.max_evaluations > budget:
        _logger.warning("Job %s has spent this budget already, and this is its stored front.", job.id)
        return job
    stops = {name: wanted[name] for name in _STOPS if wanted[name] != job.json[name]}
    if stops or budget > job.max_evaluations:
        job = client.extend(job.id, budget if budget > job.max_evaluations else None, stops=stops)
    if job.status in ("paused", "failed"):
        job = client.resume(job.id)
    if "focus" in settings and (wanted["focus"] or None) != job.json["focus"]:
        job = client.focus(job.id, wanted["focus"])
    if settings.get("designs"):
        client.add_designs(job.id, settings["designs"])
    if job.ended:
        _logger.warning(
            "Job %s has ended already, and this is its stored front. "
            'For a changed function, give the job another "name".',
            job.id,
        )
    return job


def _is_worth_continuing(job: Job) -> bool:
    only_failed = job.status == "failed" and job.progress.evaluations == job.progress.failed
    return not (only_failed or job.status == "cancelled")


def _is_the_same(job: Job, wanted: Mapping[str, Any], given: Mapping[str, Any]) -> bool:
    """A seed that was drawn, and parameters that followed from the budget or from `parallel`, may differ."""
    names = (*_IDENTITY, "seed") if given.get("seed") is not None else _IDENTITY
    return all(job.json[name] == wanted[name] for name in names) and all(
        job.json["parameters"][name] == wanted["parameters"][name] for name in given.get("parameters") or ()
    )
