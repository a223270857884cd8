"""Optimizing a Python function in one call."""

import logging
import os
import sys
import traceback
from collections.abc import Callable, Mapping
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import ExitStack, nullcontext, suppress
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

from cdg_client.client import Client
from cdg_client.errors import JobError, JobGoneError, SetupError
from cdg_client.evaluating.loop import DEFAULT_LEASE_SECONDS, EvaluationLoop
from cdg_client.evaluating.outbox import Outbox
from cdg_client.evaluating.results import OutputError, failure, success
from cdg_client.evaluating.roles import Observer
from cdg_client.files.documents import is_a_path, read_settings
from cdg_client.models import Candidate, Front, Job, Names, Result
from cdg_client.optimizing.caller_thread import CallerThread
from cdg_client.optimizing.continuing import continued_job
from cdg_client.transport.embedded import EmbeddedService, locate, open_embedded
from cdg_client.values.slots import generation_size, with_slots

Function: TypeAlias = Callable[[dict[str, Any]], object]

_logger = logging.getLogger("cdg_client")


def optimize(
    function: Function,
    job: Mapping[str, Any] | str | os.PathLike[str],
    *,
    client: Client | None = None,
    executor: Executor | None = None,
    parallel: int | None = None,
    on_progress: Callable[[Job], None] | None = None,
    spool: str | Path | None = None,
    lease_seconds: float = DEFAULT_LEASE_SECONDS,
    database: str | os.PathLike[str] | None = None,
    progress: bool = False,
) -> Front:
    """Evaluate a job with `function` until it ends, and return its front.

    `function` takes the variables by name. It returns the objectives and constraints by name (as a dict,
    namedtuple, dataclass or pandas Series), or in declared order with the objectives first. If it raises,
    that evaluation has failed, and the job goes on.

    `job` is the settings of a new job, a job file's path, or the id of a job to continue or to help with.

    With `database`, an SQLite file or a database's URL, no server is needed. The same call then continues
    the job after a crash, and returns its front after its end. `progress` shows a bar.

    `parallel` evaluations are under way at a time: on `executor`, or else on threads. The default is a whole
    generation with an executor. Without one it is one, on the caller's own thread. Where it is given, a new
    job's generations are sized for it.

    Results wait while the service is away: in memory, and also in the folder `spool` if one is given.

    Raises `JobError` if the job fails or is cancelled.
    """
    if parallel is not None and parallel < 1:
        raise ValueError(f"parallel must be at least 1, not {parallel}")
    if database is not None and client is not None:
        raise ValueError("give either a client, for a server, or a database, for none")
    if isinstance(job, os.PathLike) or (isinstance(job, str) and is_a_path(job)):
        job = read_settings(Path(job), _logger.warning)
    with ExitStack() as stack:
        service = None
        if database is not None:
            service = stack.enter_context(open_embedded(place := locate(database)))
            client = stack.enter_context(Client("http://localhost", api_key="", transport=service.transport))
            spool = spool or _spool_beside(stack, place)
        client = client or stack.enter_context(Client())
        current = client.job(job) if isinstance(job, str) else _create(client, service, job, parallel)
        if current.json.get("benchmark"):
            raise SetupError(f"Job {current.id} is a built-in benchmark, which the service evaluates itself.")
        if service and isinstance(job, Mapping) and current.max_evaluations > job["max_evaluations"]:
            return client.front(current.id)
        callbacks = [on_progress] if on_progress else []
        announce: Callable[[str], None] = _logger.warning
        if progress:
            from cdg_client.optimizing.progress import open_bar, show_progress

            bar = stack.enter_context(open_bar(current))
            callbacks, announce = (
                [partial(show_progress, bar), *callbacks],
                partial(bar.write, file=sys.stderr),
            )
        caller = None
        if executor is None and parallel in (None, 1):
            executor = caller = CallerThread()
            parallel = 1
        elif executor is None:
            executor = ThreadPoolExecutor(parallel, thread_name_prefix="cdg-evaluation")
            stack.callback(executor.shutdown, wait=False)
        slots = parallel or generation_size(current.json)
        loop = EvaluationLoop(
            client,
            current,
            _FunctionEvaluator(function, Names.of(current), executor, slots),
            outbox=Outbox() if spool is None else _open_spool(stack, Path(spool) / current.id),
            observer=_Callbacks(callbacks, caller),
            lease_seconds=lease_seconds,
        )
        try:
            with service.worker(current.id, loop.stop, announce) if service else nullcontext():
                current = loop.run() if caller is None else caller.serve(loop.run, loop.stop)
        except JobGoneError:
            raise
        except BaseException as error:
            how = "repeat the call" if service else f"optimize(function, {current.id!r})"
            error.add_note(f"The results so far are stored. To go on: {how}")
            raise
        if current.status != "succeeded":
            raise JobError(current)
        return client.front(current.id)


def _create(
    client: Client, service: EmbeddedService | None, settings: Mapping[str, Any], parallel: int | None
) -> Job:
    if "benchmark" in settings:
        raise SetupError("optimize needs a `problem`. For a built-in benchmark, use Client.create_job.")
    earlier = continued_job(service, client, settings) if service else None
    return earlier or client.create_job(with_slots(settings, parallel))


def _spool_beside(stack: ExitStack, database: Path | str) -> Path | None:
    """Through it, the call after a crash takes over the candidates without waiting for their leases."""
    if not isinstance(database, Path) or os.name != "posix":
        return None
    spool = database.with_name(f"{database.name}-spool")

    def remove_if_empty() -> None:
        for folder in (*spool.glob("*"), spool):
            with suppress(OSError):
                folder.rmdir()

    stack.callback(remove_if_empty)
    return spool


def _open_spool(stack: ExitStack, folder: Path) -> Outbox:
    # Imported here because it needs POSIX file locks, and the rest of the client also serves Windows.
    from cdg_client.evaluating.spool import Spool

    return stack.enter_context(Spool(folder))


def _evaluate(function: Function, names: Names, candidate: Candidate) -> Result:
    try:
        return success(candidate, names, function(dict(candidate.variables)))
    except OutputError as error:
        return failure(candidate, str(error))
    except Exception as error:
        summary = "".join(traceback.format_exception_only(error))
        return failure(candidate, summary + "".join(traceback.format_tb(error.__traceback__)[1:][-5:]))


class _FunctionEvaluator:
    def __init__(self, function: Function, names: Names, executor: Executor, slots: int) -> None:
        self._function = function
        self._names = names
        self._executor = executor
        self._slots = slots
        self._futures: set[Future[Result]] = set()

    def slots(self) -> int:
        return self._slots

    def submit(self, candidate: Candidate) -> Future[Result]:
        future = self._executor.submit(_evaluate, self._function, self._names, candidate)
        self._futures.add(future)
        future.add_done_callback(self._futures.discard)
        return future

    def abandon(self) -> None:
        for future in self._futures.copy():
            future.cancel()


class _Callbacks(Observer):
    """Calls them on the caller's thread, whether that runs the loop or the evaluations."""

    def __init__(self, callbacks: list[Callable[[Job], None]], caller: CallerThread | None) -> None:
        self._callbacks = callbacks
        self._caller = caller
        self._latest: Job | None = None

    def progressed(self, job: Job) -> None:
        self._latest = job
        if self._caller is None:
            self._report(job)
        else:
            self._caller.call_soon(partial(self._report, job))

    def _report(self, job: Job) -> None:
        # Of the reports that queued up behind a long evaluation, only the last is news.
        for callback in self._callbacks if job is self._latest else ():
            callback(job)
