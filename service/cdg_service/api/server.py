"""Serve the application on a port."""

import errno
import ipaddress
import os
import socket
import sys
from collections.abc import Callable
from types import FrameType

import uvicorn
from fastapi import FastAPI

from cdg_service.api.open_files import SparingFiles
from cdg_service.api.routing import Service
from cdg_service.errors import StartupError
from cdg_service.operations.admin.keys import KeyRing
from cdg_service.settings import Settings
from cdg_service.store.database import Database

_BACKLOG = 2_048
# Taken from the backlog at a time. asyncio would take them all, and log an error for each past the last file.
_ACCEPTED_AT_ONCE = 8
# With the workers' time to stop, within the ten seconds after which Docker kills.
_DRAIN_SECONDS = 4
# Longer than clients keep an idle connection, so that they never send on one that is being closed.
_KEEP_ALIVE_SECONDS = 75
# A tell gives up the interpreter at each statement. Beside a busy thread it then waits this long, not 5 ms.
_SWITCH_SECONDS = 0.001


def listen(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family, backlog=_BACKLOG)
    except (OSError, TypeError) as error:
        number = getattr(error, "errno", None) or 0
        if number == errno.EADDRINUSE:
            raise StartupError(f"Port {port} on {host} is already in use; pick another with --port") from None
        cause = os.strerror(number) if number > 0 else "no such address"
        raise StartupError(f"Cannot listen on {host}:{port}: {cause}") from None
    # Connections inherit this. asyncio sets it only on sockets of its own, and without it replies wait 40 ms.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def check_exposure(listener: socket.socket, database: Database, settings: Settings) -> None:
    host = listener.getsockname()[0]
    if ipaddress.ip_address(host).is_loopback or settings.allow_no_key:
        return
    key_ring = KeyRing(database, settings)
    key_ring.refresh()
    if not key_ring.is_locked:
        raise StartupError(
            f"Without a key, anybody who reaches {host} could read and delete every job. "
            "Set CDG_API_KEY, or CDG_ALLOW_NO_KEY=1 if the network is trusted"
        )


def address_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


class Server(uvicorn.Server):
    """On SIGTERM or SIGINT it answers the requests under way, and `run` returns."""

    def __init__(self, app: FastAPI, on_signal: Callable[[], None]) -> None:
        config = uvicorn.Config(
            SparingFiles(app, lambda: len(self.server_state.connections)),
            log_config=None,
            access_log=False,
            server_header=False,
            backlog=_ACCEPTED_AT_ONCE,
            timeout_keep_alive=_KEEP_ALIVE_SECONDS,
            timeout_graceful_shutdown=_DRAIN_SECONDS,
        )
        super().__init__(config)
        self._service: Service = app.state.service
        self._on_signal = on_signal

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        # Uvicorn's own handler would raise the signal again afterwards, before the workers are stopped.
        self.force_exit = self.should_exit
        self.should_exit = True
        self._on_signal()

    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        sys.setswitchinterval(_SWITCH_SECONDS)
        await super().startup(sockets)
        for listener in sockets or ():
            listener.listen(_BACKLOG)

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self._service.waiting_room.close()
        await super().shutdown(sockets)
        if self.force_exit:  # After a second signal Uvicorn leaves this out, and then logs a traceback.
            await self.lifespan.shutdown()
