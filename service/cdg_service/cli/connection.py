"""How a command reaches the service, and how its errors reach the user."""

import os
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from dataclasses import dataclass
from typing import TYPE_CHECKING

import typer

from cdg_client import ApiError, CdgError, Client
from cdg_client.errors import SetupError
from cdg_service.cli.terminal import say

if TYPE_CHECKING:
    from cdg_service.cli.local import LocalService

# Somebody is waiting at the terminal. A run that is under way waits for as long as it takes.
_RETRY_SECONDS, _PATIENT_RETRY_SECONDS = 3.0, 20.0

FAILED, BAD_USAGE = 1, 2


@dataclass(frozen=True)
class Service:
    client: Client
    location: str
    local: "LocalService | None" = None

    def worker(
        self, job_id: str | None = None, on_crash: Callable[[], None] | None = None
    ) -> AbstractContextManager[None]:
        """Have jobs stepped meanwhile. A service at `CDG_URL` has workers of its own."""
        return nullcontext() if self.local is None else self.local.worker(job_id, on_crash)


@contextmanager
def connect(*, create: bool = False, patient: bool = False) -> Iterator[Service]:
    """The service at `CDG_URL`, or else the same application inside this process.

    Only with `create` is a missing SQLite file made. `patient` outwaits a server that is starting.
    A `CdgError` in the block ends the command.
    """
    retry_seconds = _PATIENT_RETRY_SECONDS if patient else _RETRY_SECONDS
    with reporting_errors(), ExitStack() as stack:
        if os.environ.get("CDG_URL"):
            client = stack.enter_context(Client(retry_seconds=retry_seconds))
            yield Service(client, client.url)
            return

        from cdg_service.cli.local import open_local_service

        local = stack.enter_context(open_local_service(create=create))
        client = stack.enter_context(
            Client("http://localhost", retry_seconds=retry_seconds, transport=local.transport)
        )
        try:
            yield Service(client, local.location, local)
        except ApiError as error:
            if error.status == 404:
                error.add_note(f"Looked in {local.location}. For a job on a server, set CDG_URL.")
            raise


@contextmanager
def reporting_errors() -> Iterator[None]:
    try:
        yield
    except CdgError as error:
        say("\n".join([f"Error: {error}", *getattr(error, "__notes__", ())]), "red")
        status = error.status if isinstance(error, ApiError) else None
        if status == 401:
            say("The key is taken from CDG_API_KEY.")
        is_usage = isinstance(error, SetupError) or status in (404, 413, 422)
        raise typer.Exit(BAD_USAGE if is_usage else FAILED) from None
