"""Evaluate your own problem."""

from typing import Annotated

from fastapi import Body, Request, Response
from fastapi.concurrency import run_in_threadpool

from cdg_service.api import examples
from cdg_service.api.replies import json_reply
from cdg_service.api.routing import IdempotencyKey, Service, ThisService, v1_router
from cdg_service.errors import InvalidInput
from cdg_service.models.evaluations import (
    AskReply,
    AskRequest,
    LeasesReply,
    ReleaseRequest,
    RenewRequest,
    TellReply,
    TellRequest,
)
from cdg_service.models.jobs import ENDED
from cdg_service.operations.evaluating import leases, results

router = v1_router("ask and tell")


@router.post("/jobs/{job_id}/ask", response_model=AskReply)
async def ask(
    service: ThisService,
    request: Request,
    job_id: str,
    body: Annotated[AskRequest | None, Body(openapi_examples=examples.ASK)] = None,
    key: IdempotencyKey = None,
) -> Response:
    """Lease up to `count` candidates, waiting up to `wait_seconds` if none is on offer."""
    wish = body or AskRequest()
    _check_batch(service, "count", wish.count)
    reply = await service.waiting_room.wait_for(
        request,
        job_id,
        wish.wait_seconds,
        attempt=lambda: run_in_threadpool(leases.ask, service.database, job_id, wish, key),
        is_final=lambda reply: bool(reply["candidates"]) or reply["status"] in ENDED,
    )
    return json_reply(reply)


@router.post("/jobs/{job_id}/tell", response_model=TellReply)
def tell(
    service: ThisService, job_id: str, body: Annotated[TellRequest, Body(openapi_examples=examples.TELL)]
) -> Response:
    """Report results, in any order and at any time. A 200 means that they are on disk."""
    _check_batch(service, "results", len(body.results))
    return json_reply(results.tell(service.database, job_id, body))


@router.post("/jobs/{job_id}/renew", response_model=LeasesReply)
def renew_leases(
    service: ThisService, job_id: str, body: Annotated[RenewRequest, Body(openapi_examples=examples.RENEW)]
) -> Response:
    """Keep candidates for `lease_seconds` from now."""
    _check_batch(service, "ids", len(body.ids))
    return json_reply(leases.renew(service.database, job_id, body))


@router.post("/jobs/{job_id}/release", response_model=LeasesReply)
def release_leases(
    service: ThisService,
    job_id: str,
    body: Annotated[ReleaseRequest, Body(openapi_examples=examples.RELEASE)],
) -> Response:
    """Hand candidates back unevaluated. That counts as neither a failure nor an expiry."""
    _check_batch(service, "ids", len(body.ids))
    return json_reply(leases.release(service.database, job_id, body))


def _check_batch(service: Service, path: str, size: int) -> None:
    if size > (limit := service.settings.max_batch):
        raise InvalidInput.at(path, f"{size:,} is over the limit of {limit:,} at a time (CDG_MAX_BATCH)")
