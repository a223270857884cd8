"""Optimizing a Python function in one call."""

import traceback
from collections.abc import Callable, Mapping
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

from cdg_client.caller_thread import CallerThread
from cdg_client.client import Client
from cdg_client.errors import JobError, SetupError
from cdg_client.loop import DEFAULT_LEASE_SECONDS, EvaluationLoop, Observer
from cdg_client.models import Candidate, Front, Job, Names, Result
from cdg_client.outbox import Outbox
from cdg_client.results import OutputError, failure, success

Function: TypeAlias = Callable[[dict[str, Any]], object]


def optimize(
    function: Function,
    job: Mapping[str, Any] | str,
    *,
    client: Client | None = None,
    executor: Executor | None = None,
    parallel: int | None = None,
    on_progress: Callable[[Job], None] | None = None,
    spool: str | Path | None = None,
    lease_seconds: float = DEFAULT_LEASE_SECONDS,
) -> Front:
    """Evaluate a job with `function` until it ends, and return its front.

    `function` takes the variables by name. It returns the objectives and constraints by name (as a dict,
    namedtuple, dataclass or pandas Series), or in declared order with the objectives first. If it raises,
    that evaluation has failed, and the job goes on.

    `job` is the settings of a new job, or the id of one to continue or to help with.

    `parallel` evaluations are under way at a time: on `executor`, or else on threads. The default is a whole
    population with an executor. Without one it is one, on the caller's own thread.

    Results wait while the service is away: in memory, and also in the folder `spool` if one is given.

    Raises `JobError` if the job fails or is cancelled.
    """
    if parallel is not None and parallel < 1:
        raise ValueError(f"parallel must be at least 1, not {parallel}")
    with ExitStack() as stack:
        client = client or stack.enter_context(Client())
        current = client.job(job) if isinstance(job, str) else _create(client, job, parallel)
        if current.json.get("benchmark"):
            raise SetupError(f"Job {current.id} is a built-in benchmark, which the service evaluates itself.")
        caller = None
        if executor is None and parallel in (None, 1):
            executor = caller = CallerThread()
            parallel = 1
        elif executor is None:
            executor = ThreadPoolExecutor(parallel, thread_name_prefix="cdg-evaluation")
            stack.callback(executor.shutdown, wait=False)
        slots = parallel or current.json["parameters"]["population"]
        loop = EvaluationLoop(
            client,
            current,
            _FunctionEvaluator(function, Names.of(current), executor, slots),
            outbox=Outbox() if spool is None else _open_spool(stack, Path(spool) / current.id),
            observer=_Callback(on_progress, caller),
            lease_seconds=lease_seconds,
        )
        try:
            current = loop.run() if caller is None else caller.serve(loop.run, loop.stop)
        except BaseException as error:
            error.add_note(f"The results so far are stored. To go on: optimize(function, {current.id!r})")
            raise
        if current.status != "succeeded":
            raise JobError(current)
        return client.front(current.id)


def _create(client: Client, settings: Mapping[str, Any], parallel: int | None) -> Job:
    if "benchmark" in settings:
        raise SetupError("optimize needs a `problem`. For a built-in benchmark, use Client.create_job.")
    return client.create_job({"population_multiple": parallel, **settings})


def _open_spool(stack: ExitStack, folder: Path) -> Outbox:
    # Imported here because it needs POSIX file locks, and the rest of the client also serves Windows.
    from cdg_client.spool import Spool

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


class _Callback(Observer):
    """Calls `on_progress` on the caller's thread, whether that runs the loop or the evaluations."""

    def __init__(self, on_progress: Callable[[Job], None] | None, caller: CallerThread | None) -> None:
        self._on_progress = on_progress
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
        if self._on_progress is not None and job is self._latest:
            self._on_progress(job)
