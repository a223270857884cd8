"""Probes for a container runtime or a load balancer."""

from fastapi import APIRouter
from typing_extensions import TypedDict

from cdg_service.api.problems import DOCUMENTED
from cdg_service.api.routing import ThisService
from cdg_service.operations.health import check_database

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
