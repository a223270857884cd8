"""The service as a command sees it, wherever it runs."""

import os
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from dataclasses import dataclass
from typing import TYPE_CHECKING

from cdg_client import ApiError, Client, Job
from cdg_client.errors import JobGoneError, SetupError
from cdg_service.cli.display.errors import reporting_errors
from cdg_service.cli.display.jobs import summary, title
from cdg_service.cli.display.terminal import say

if TYPE_CHECKING:
    from cdg_service.embedded import LocalService

# Somebody is waiting at the terminal. A run that is under way waits for as long as it takes.
_RETRY_SECONDS, _PATIENT_RETRY_SECONDS = 3.0, 20.0


@dataclass(frozen=True)
class Service:
    client: Client
    location: str
    local: "LocalService | None" = None

    def job(self, id_or_name: str) -> Job:
        try:
            return self.client.job(id_or_name)
        except (ApiError, SetupError) as error:
            # A name may hold a slash, which the client refuses in an id.
            if isinstance(error, ApiError) and error.status != 404:
                raise
            if (job := self.job_called(id_or_name)) is None:
                detail = f"There is no job with the id or name {id_or_name!r}. `cdg list` shows the jobs."
                raise ApiError(404, "not_found", detail) from None
            return job

    def job_called(self, name: str) -> Job | None:
        """The one job that `cdg list` shows under this name, as written or else in another letter case."""
        jobs = [job for job in self.client.jobs() if title(job).casefold() == name.casefold()]
        jobs = [job for job in jobs if title(job) == name] or jobs
        if len(jobs) > 1:
            listed = "".join(f"\n  {job.id}  {job.status}, {summary(job)}" for job in jobs[:10])
            raise SetupError(
                f"{len(jobs)} jobs are called {name!r}. Use the id of one; newest first:{listed}"
            )
        return jobs[0] if jobs and name else None

    def worker(
        self, job_id: str | None = None, on_crash: Callable[[], None] | None = None
    ) -> AbstractContextManager[None]:
        """Have jobs stepped meanwhile. A service at `CDG_URL` has workers of its own."""
        return nullcontext() if self.local is None else self.local.worker(job_id, on_crash, say)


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

        from cdg_service.embedded import open_local_service

        local = stack.enter_context(open_local_service(create=create))
        client = stack.enter_context(
            Client("http://localhost", retry_seconds=retry_seconds, transport=local.transport)
        )
        try:
            yield Service(client, local.location, local)
        except ApiError as error:
            if error.status == 404 and not isinstance(error, JobGoneError):
                error.add_note(f"Looked in {local.location}. For a job on a server, set CDG_URL.")
            raise
