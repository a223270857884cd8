"""Create a job with all that it starts from, or nothing."""

import logging
from contextlib import nullcontext
from typing import Any

import orjson

from cdg_service.errors import InvalidInput, WrongState
from cdg_service.models.jobs import Inherited, Job, JobRequest
from cdg_service.operations.evaluating import given_designs
from cdg_service.operations.jobs.defaults_and_limits import resolve
from cdg_service.operations.jobs.lifecycle import check_queue_has_room, get_job, insert_job, show_job
from cdg_service.operations.starting.inheritance import inherit
from cdg_service.operations.starting.recognition import digest_of
from cdg_service.operations.state import scheduling
from cdg_service.operations.tables.arriving_rows import ArrivingRows
from cdg_service.operations.tables.incoming_rows import ReadyRows
from cdg_service.settings import Settings
from cdg_service.store import jobs
from cdg_service.store.database import Database
from cdg_service.store.idempotency import Repeatable

logger = logging.getLogger(__name__)

_ADDED_AFTER_0_1_0 = {
    "designs",
    "from_job",
    "assume",
    "focus",
    "rules",
    "outputs",
    "formula",
    "when",
    "unit",
    "tolerance",
}


def create_job(database: Database, limits: Settings, request: JobRequest, key: str | None = None) -> Job:
    resolved = resolve(request, limits)
    definition = resolved.definition
    given = given_designs.read_designs(request.designs, definition, limits)
    earlier = None
    if request.from_job is not None:
        earlier = inherit(database, limits, request.from_job, request.assume, definition)
        earlier = _with_labels_of(given, earlier)
        counts = Inherited(imported=len(earlier.results), skipped=earlier.skipped)
        update = {"from_job": request.from_job, "inherited": counts}
        resolved = resolved._replace(settings=resolved.settings.model_copy(update=update))
    digest = digest_of(request, resolved.settings)
    repeatable = Repeatable.of("jobs", key, _fingerprint(request) if key else b"")
    arriving = None if earlier is None else ArrivingRows(database, definition, earlier)
    inherited = [] if earlier is None else [result.design for result in earlier.results]
    with arriving or nullcontext(), database.write() as transaction:
        if (earlier_id := repeatable.recall(transaction)) is not None:
            return show_job(transaction, jobs.get(transaction, earlier_id))
        check_queue_has_room(transaction, limits, 1)
        job = insert_job(transaction, resolved, digest=digest)
        if arriving is not None:
            given_designs.label(transaction, job, given)  # The new job's own baseline comes first.
            arriving.accept(transaction, job)
        if given:
            try:
                given_designs.enqueue(transaction, job, given, first_designs=inherited)
            except WrongState as error:
                raise InvalidInput.at("designs", str(error)) from None
        if given or arriving is not None:
            scheduling.save(transaction, job, definition)
        repeatable.remember(transaction, job, job.id)
        logger.info("Job created", extra={"job_id": job.id})
        shown = show_job(transaction, job)
    return get_job(database, job.id) if inherited else shown


def _with_labels_of(given: given_designs.Given, rows: ReadyRows) -> ReadyRows:
    """A label in the request wins over an inherited one."""
    own = {design: label for design, label in given if label is not None}
    return rows._replace(labels={design: own.get(design, label) for design, label in rows.labels.items()})


def _fingerprint(request: JobRequest) -> bytes:
    """Without the newer fields that are unset, so that a key which 0.1.0 stored still fits its request."""

    def released(fields: dict[str, Any]) -> dict[str, Any]:
        return {n: v for n, v in fields.items() if n not in _ADDED_AFTER_0_1_0 or v not in (None, [], {})}

    fields = released(request.model_dump())
    fields["population_multiple"] = request.population_multiple or 1  # Its default until 0.3.0.
    if fields["problem"] is not None:
        problem = fields["problem"] = released(fields["problem"])
        for group in ("variables", "objectives", "constraints"):
            problem[group] = [released(item) for item in problem[group]]
        for objective in problem["objectives"]:
            if not objective["log"]:
                del objective["log"]
    return orjson.dumps(fields, option=orjson.OPT_SORT_KEYS)
