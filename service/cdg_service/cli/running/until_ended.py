"""Staying with a job until it ends: evaluating its candidates, or watching a benchmark."""

import signal
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

import typer

from cdg_client import Job
from cdg_client.loop import DEFAULT_LEASE_SECONDS, EvaluationLoop, Evaluator
from cdg_client.models import Names
from cdg_client.simulator.evaluators import DaskEvaluator, LocalEvaluator
from cdg_client.simulator.program import Program, Simulator
from cdg_client.spool import Spool
from cdg_service.cli.connection.service import Service
from cdg_service.cli.display.errors import FAILED
from cdg_service.cli.display.jobs import summary
from cdg_service.cli.display.progress import ProgressDisplay
from cdg_service.cli.display.terminal import say
from cdg_service.cli.running.benchmark_watch import Watch
from cdg_service.cli.running.evaluation_setup import Evaluating

SAME_COMMAND = "The same command continues it."


def work_until_ended(
    service: Service, job: Job, evaluating: Evaluating, how_to_continue: str = SAME_COMMAND
) -> Job:
    """Work on the job until it has ended. A signal ends the command instead, with nothing lost."""
    evaluating.check(job)
    if job.status == "paused":
        say(f"The job is paused. Evaluations start after: cdg resume {job.id}")
    display = ProgressDisplay(job, evaluating.folder(job))
    with ExitStack() as stack:
        work: EvaluationLoop | Watch
        if evaluating.program is None:
            work = Watch(service.client, job, display)
        else:
            spool = stack.enter_context(Spool(evaluating.folder(job) / ".spool"))
            stack.callback(_mention_waiting_results, spool)
            work = EvaluationLoop(
                service.client,
                job,
                _evaluator(job, evaluating.program, evaluating),
                outbox=spool,
                observer=display,
                lease_seconds=evaluating.lease_seconds or DEFAULT_LEASE_SECONDS,
            )
        with service.worker(job.id, work.stop), display, _stopping_on_signals(work.stop) as received:
            job = work.run()
    if received and not job.ended:
        goes_on = (
            " The job goes on at the server." if service.local is None and not evaluating.program else ""
        )
        say(f"Stopped at {summary(job)} of job {job.id}.{goes_on} {how_to_continue}")
        raise typer.Exit(128 + received[0])
    return job


def exit_as_job(job: Job) -> None:
    raise typer.Exit(0 if job.status == "succeeded" else FAILED)


def _evaluator(job: Job, program: Program, evaluating: Evaluating) -> Evaluator:
    if shared := program.shared_files():
        # An output file left over from a trial by hand would be written by all of them at once.
        say(f"All evaluations share this folder's {', '.join(shared)}. For an output, see --result-file.")
    population = job.json["parameters"]["population"]
    is_async = job.json["schedule"] == "async"
    if not is_async and (evaluating.parallel or 1) > population:
        say(f'Only {population} can run at a time: one generation. schedule = "async" has no such limit.')
    simulator = Simulator(program, job.id, Names.of(job), evaluating.folder(job).absolute())
    if evaluating.cluster is None:
        # Queueing part of a generation here would leave other evaluators idle.
        return LocalEvaluator(simulator, evaluating.parallel or 1, may_queue=is_async)
    return DaskEvaluator(simulator, evaluating.cluster, evaluating.parallel)


def _mention_waiting_results(spool: Spool) -> None:
    if count := len(spool.waiting()):
        say(f"Finished results wait in {spool.folder} ({count}). The next run delivers them.", "yellow")


@contextmanager
def _stopping_on_signals(stop: Callable[[], None]) -> Iterator[list[int]]:
    """The first signal stops the work in good order. The next has its usual effect."""
    received: list[int] = []
    # A signal that is ignored stays so: that is how nohup works.
    usual = {
        number: handler
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
        if (handler := signal.getsignal(number)) != signal.SIG_IGN
    }

    def restore() -> None:
        for number, handler in usual.items():
            signal.signal(number, handler)

    def on_signal(number: int, _frame: object) -> None:
        received.append(number)
        restore()
        stop()

    for number in usual:
        signal.signal(number, on_signal)
    try:
        yield received
    finally:
        restore()
