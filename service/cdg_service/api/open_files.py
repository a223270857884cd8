"""Each connection is an open file, and many systems allow a process only 1,024 unless it asks for more."""

import contextlib
import sys
from collections.abc import Callable

from starlette.datastructures import MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from cdg_service.api.problems import problem_reply
from cdg_service.errors import Busy

_WANTED = 65_536
_RESERVE = 200  # For the database, and for requests that do not wait.


def raise_limit() -> None:
    if sys.platform != "win32":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        wanted = _WANTED if hard == resource.RLIM_INFINITY else min(hard, _WANTED)
        if 0 <= soft < wanted:
            with contextlib.suppress(ValueError, OSError):
                resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))


def room_for_waiting() -> int:
    if sys.platform == "win32":
        return _WANTED
    import resource

    soft, _ = resource.getrlimit(resource.RLIMIT_NOFILE)
    return max(soft - _RESERVE, soft // 2) if soft > 0 else sys.maxsize


class SparingFiles:
    """Once files run short, no connection is kept idle; and a little later, the API's routes are refused."""

    def __init__(self, app: ASGIApp, count_connections: Callable[[], int]) -> None:
        self._app, self._count_connections, self._room = app, count_connections, room_for_waiting()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_closing(message: Message) -> None:
            if message["type"] == "http.response.start" and self._count_connections() > self._room:
                MutableHeaders(scope=message)["Connection"] = "close"
            await send(message)

        app = self._app
        if self._count_connections() > self._room + _RESERVE // 4 and "/v1/" in scope.get("path", ""):
            app = problem_reply(Busy("The service has too many connections; raise its limit on open files"))
        await app(scope, receive, send_closing)
