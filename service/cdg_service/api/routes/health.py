"""Probes for a container runtime, a load balancer and Prometheus."""

import asyncio
from concurrent.futures import ThreadPoolExecutor

from fastapi import APIRouter, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_LATEST
from typing_extensions import TypedDict

from cdg_service.api.problems import DOCUMENTED
from cdg_service.api.routing import ThisService
from cdg_service.errors import Unavailable
from cdg_service.operations.admin.health import check_database

router = APIRouter(tags=["health"], responses=DOCUMENTED)

# Of their own, so that no other request can keep a probe waiting.
_THREADS = ThreadPoolExecutor(4, "cdg-probing")
_PATIENCE_SECONDS = 4


class Health(TypedDict):
    status: str


@router.get("/healthz")
async def check_health() -> Health:
    """The process answers."""
    return Health(status="ok")


@router.get("/readyz")
async def check_readiness(service: ThisService) -> Health:
    """The database answers too, and takes writes."""
    try:
        await asyncio.wait_for(
            asyncio.wrap_future(_THREADS.submit(check_database, service.database)), _PATIENCE_SECONDS
        )
    except TimeoutError:
        raise Unavailable(
            f"The database is unavailable: it did not answer for {_PATIENCE_SECONDS} s"
        ) from None
    return Health(status="ok")


@router.get("/metrics", response_class=PlainTextResponse)
def get_service_metrics(service: ThisService) -> Response:
    """Counts for Prometheus. They hold no names or results."""
    return Response(service.monitor.render(), media_type=CONTENT_TYPE_LATEST)
