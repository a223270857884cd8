"""Put the application together."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from importlib.metadata import version
from typing import Any

from fastapi import FastAPI
from fastapi_offline import FastAPIOffline

from cdg_service.api import problems
from cdg_service.api.routes import ask_tell, catalogue, evaluations, fronts, health, jobs, studies
from cdg_service.api.routing import Service
from cdg_service.api.waiting import WaitingRoom
from cdg_service.settings import Settings
from cdg_service.store.database import Database
from cdg_service.store.signals import Listener

_ROUTES = (jobs, fronts, ask_tell, evaluations, studies, catalogue, health)


def create_app(database: Database, settings: Settings) -> FastAPI:
    """The API over a database that is already migrated."""
    service = Service(database, settings, WaitingRoom(settings.max_waiting_requests))

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        loop = asyncio.get_running_loop()
        with Listener(database, lambda topic: loop.call_soon_threadsafe(service.waiting_room.wake, topic)):
            yield

    app = FastAPIOffline(
        title="cdg-moea",
        summary="Find the best trade-offs between conflicting goals, for any simulator.",
        version=version("cdg-moea"),
        redoc_url=None,
        lifespan=lifespan,
        generate_unique_id_function=lambda route: route.name,
        # Swagger UI would otherwise show a badge from its makers' validator.
        swagger_ui_parameters={"validatorUrl": None, "tryItOutEnabled": True},
    )
    app.state.service = service
    problems.install_handlers(app)
    for routes in _ROUTES:
        app.include_router(routes.router)
    _complete_openapi(app)
    return app


def _complete_openapi(app: FastAPI) -> None:
    generate = app.openapi

    def openapi() -> dict[str, Any]:
        schema = generate()
        problems.document_media_type(schema)
        return schema

    app.openapi = openapi  # type: ignore[method-assign]
