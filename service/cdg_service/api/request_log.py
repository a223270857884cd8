"""Give each request an id, a line in the log, and a place in the latency histogram."""

import logging
import re
import secrets
import time

from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from cdg_service.api.monitor import Monitor
from cdg_service.logs import request_id

logger = logging.getLogger(__name__)

_USABLE_ID = re.compile(r"[\w.:-]{1,100}", re.ASCII)
_JOB_ID = re.compile(r"[a-z0-9]{12}")
_METHODS = ("GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS")


class RequestLog:
    def __init__(self, app: ASGIApp, monitor: Monitor) -> None:
        self._app = app
        self._monitor = monitor

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        given = Headers(scope=scope).get("x-request-id", "")
        this_id = given if _USABLE_ID.fullmatch(given) else secrets.token_hex(8)
        request_id.set(this_id)
        started, status = time.perf_counter(), 500

        async def send_marked(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                headers = MutableHeaders(scope=message)
                headers["X-Request-ID"] = this_id
                headers["X-Content-Type-Options"] = "nosniff"
                headers["X-Frame-Options"] = "DENY"
            await send(message)

        try:
            await self._app(scope, receive, send_marked)
        finally:
            self._record(scope, status, time.perf_counter() - started)

    def _record(self, scope: Scope, status: int, seconds: float) -> None:
        # The route's pattern, never the path as typed: that could hold a key, and has no bound as a label.
        route = getattr(scope.get("route"), "path", "other")
        method = scope["method"] if scope["method"] in _METHODS else "other"
        self._monitor.observe(method, route, status, seconds)
        job_id = scope.get("path_params", {}).get("job_id", "")
        is_routine = status < 400 and not route.startswith("/v1")
        logger.log(
            logging.WARNING if status >= 500 else logging.DEBUG if is_routine else logging.INFO,
            "Request",
            extra={
                "method": method,
                "path": route,
                "status": status,
                "milliseconds": round(1_000 * seconds, 1),
                "job_id": job_id if status != 404 and _JOB_ID.fullmatch(job_id) else None,
                "key_name": scope.get("key_name"),
            },
        )
