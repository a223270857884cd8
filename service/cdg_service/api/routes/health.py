"""Probes for a container runtime, a load balancer and Prometheus."""

from fastapi import APIRouter, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_LATEST
from typing_extensions import TypedDict

from cdg_service.api.problems import DOCUMENTED
from cdg_service.api.routing import ThisService
from cdg_service.operations.admin.health import check_database

router = APIRouter(tags=["health"], responses=DOCUMENTED)


class Health(TypedDict):
    status: str


@router.get("/healthz")
async def check_health() -> Health:
    """The process answers."""
    return Health(status="ok")


@router.get("/readyz")
def check_readiness(service: ThisService) -> Health:
    """The database answers too."""
    check_database(service.database)
    return Health(status="ok")


@router.get("/metrics", response_class=PlainTextResponse)
def get_service_metrics(service: ThisService) -> Response:
    """Counts for Prometheus. They hold no names or results."""
    return Response(service.monitor.render(), media_type=CONTENT_TYPE_LATEST)
