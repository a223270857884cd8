"""What every route under /v1 shares: strict queries, bounded bodies, and access to the service."""

import inspect
from collections.abc import Callable, Coroutine
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Header, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import StreamingResponse
from fastapi.routing import APIRoute
from pydantic import Field

from cdg_service.api.bodies import parse_json, read_body
from cdg_service.api.job_queues import JobQueues
from cdg_service.api.monitor import Monitor
from cdg_service.api.problems import DOCUMENTED
from cdg_service.api.waiting import WaitingRoom
from cdg_service.errors import Fault, InvalidInput, unknown_name
from cdg_service.models.base import LARGEST_WHOLE
from cdg_service.models.evaluations import LONGEST_WAIT
from cdg_service.operations.admin.keys import KeyRing
from cdg_service.settings import Settings
from cdg_service.store.database import Database

# A smaller body is parsed sooner than it is handed to a thread.
_LARGE_BODY_BYTES = 200_000


@dataclass(frozen=True)
class Service:
    database: Database
    settings: Settings
    waiting_room: WaitingRoom
    job_queues: JobQueues
    key_ring: KeyRing
    monitor: Monitor


async def _service(request: Request) -> Service:
    service: Service = request.app.state.service
    return service


ThisService = Annotated[Service, Depends(_service)]
_KEY_HEADER = partial(
    Header,
    alias="Idempotency-Key",
    min_length=1,
    max_length=255,
    pattern=r"^[^\x00-\x1f]+$",
    description="Any unique text. With it, the request is safe to repeat for 24 hours.",
)
IdempotencyKey = Annotated[str | None, _KEY_HEADER()]
# In the schema, it would add an argument to a generated client's `tell`, and break the programs that call it.
UnlistedIdempotencyKey = Annotated[str | None, _KEY_HEADER(include_in_schema=False)]
Cursor = Annotated[int | None, Query(ge=0, le=LARGEST_WHOLE, description="The `next` of the previous page.")]
SearchText = Annotated[str | None, Field(max_length=256, pattern=r"^[^\x00-\x1f]*$")]
Limit = Annotated[int, Query(ge=1, le=1_000)]
WaitSeconds = Annotated[
    float, Query(ge=0, le=LONGEST_WAIT, allow_inf_nan=False, description="Wait this long for it to end.")
]


class _ParsedRequest(Request):
    """Hands FastAPI a body that is already read and parsed."""

    def __init__(self, request: Request, body: bytes, value: Any) -> None:
        # `curl -d` calls its body a form, so the declared type is not held against it.
        headers = [(name, text) for name, text in request.scope["headers"] if name != b"content-type"]
        request.scope["headers"] = [*headers, (b"content-type", b"application/json")]
        super().__init__(request.scope, request.receive)
        self._raw, self._value = body, value

    async def body(self) -> bytes:
        return self._raw

    async def json(self) -> Any:
        return self._value


class StrictRoute(APIRoute):
    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()
        known = [parameter.alias for parameter in self.dependant.query_params]
        takes_no_body = "GET" not in (self.methods or ()) and "requestBody" not in (self.openapi_extra or {})

        async def handle_strictly(request: Request) -> Response:
            if unknown := [name for name in request.query_params if name not in known]:
                faults = (
                    Fault(name[:100], unknown_name("query parameter", name, known)) for name in unknown[:20]
                )
                raise InvalidInput(list(faults))
            if self.body_field is not None:
                request = await _parse(request)
            elif takes_no_body and (content := await (await _parse(request)).json()):
                name = next(iter(content)) if isinstance(content, dict) else "body"
                raise InvalidInput.at(name[:100], "this route takes no body")
            if inspect.iscoroutinefunction(self.endpoint):
                return await handle(request)
            if request.path_params:
                return await handle_in_turn(request)
            if request.method == "GET":
                return await handle(request)
            async with (await _service(request)).job_queues.writing:
                return await handle(request)

        async def handle_in_turn(request: Request) -> Response:
            """For a route about one job or study that works on a thread."""
            queues, subject = (await _service(request)).job_queues, tuple(request.path_params.values())
            if request.method != "GET":
                async with queues.changing((self.name, subject)), queues.writing:
                    return await handle(request)
            async with queues.reading(subject):
                response = await handle(request)
            if isinstance(response, StreamingResponse):
                response.body_iterator = queues.streaming(subject, response.body_iterator)
            return response

        return handle_strictly


async def _parse(request: Request) -> Request:
    service = await _service(request)
    body = await read_body(request, service.settings.max_body_bytes, "CDG_MAX_BODY_BYTES")
    if len(body) > _LARGE_BODY_BYTES:
        return _ParsedRequest(request, body, await run_in_threadpool(parse_json, body, service.settings))
    return _ParsedRequest(request, body, parse_json(body, service.settings) if body else None)


def v1_router(tag: str) -> APIRouter:
    return APIRouter(prefix="/v1", tags=[tag], route_class=StrictRoute, responses=DOCUMENTED)
