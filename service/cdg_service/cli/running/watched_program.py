"""A program made ready to evaluate a job: where it runs, its spool, and the watch on its files."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from cdg_client import Job
from cdg_client.errors import JobGoneError
from cdg_client.evaluating.roles import Evaluator
from cdg_client.evaluating.spool import Spool
from cdg_client.models import Names
from cdg_client.simulator.describing.program import Program
from cdg_client.simulator.evaluation.outcome import Run
from cdg_client.simulator.evaluation.simulator import Simulator
from cdg_client.simulator.inputs.filling import placeholder_variables, stand_ins
from cdg_client.simulator.machines.evaluators import DaskEvaluator, LocalEvaluator
from cdg_client.simulator.watching.model_record import ModelRecord
from cdg_client.simulator.watching.model_watch import ModelWatch
from cdg_client.simulator.watching.table_lengths import TableLengths
from cdg_client.simulator.watching.watched_evaluator import WatchedEvaluator
from cdg_client.values.slots import generation_size
from cdg_service.cli.display.terminal import say, warn
from cdg_service.cli.running.evaluation_setup import Evaluating


@contextmanager
def watched_program(
    job: Job, program: Program, evaluating: Evaluating
) -> Iterator[tuple[WatchedEvaluator, Spool]]:
    folder = evaluating.folder(job)
    with Spool(evaluating.spool_folder(job.id)) as spool:
        watch = watch_of(job, program, evaluating, folder)
        is_gone = False
        try:
            _mention_changes_since_inheriting(watch, job, evaluating)
            # A job that is over runs nothing. Its record must stand, in case it is extended.
            if job.status not in ("succeeded", "cancelled"):
                _begin(watch, job, spool, evaluating.accepts_changes)
            if evaluating.accepts_changes:
                spool.accept_held()
            simulator = simulator_of(job, program, watch, folder)
            evaluator = _evaluator(job, simulator, evaluating)
            yield WatchedEvaluator(evaluator, watch, spool, TableLengths(warn)), spool
        except JobGoneError as error:
            is_gone = True
            if count := len(spool.held()):
                error.add_note(f"Results that finished while a file changed are in {spool.folder} ({count}).")
            raise
        finally:
            for remark in watch.put_back():
                warn(remark)
            if not is_gone:
                _mention_waiting_results(spool)


def watch_of(job: Job, program: Program, evaluating: Evaluating, folder: Path) -> ModelWatch:
    variables = placeholder_variables(job.json["problem"]["variables"])
    choices = {name: each["choices"] for name, each in variables.items() if each["choices"]}
    is_parallel = evaluating.cluster is not None or (evaluating.parallel or 1) > 1
    return ModelWatch(program, choices, folder, is_parallel=is_parallel)


def simulator_of(job: Job, program: Program, watch: ModelWatch, folder: Path) -> Simulator:
    problem, names, needed = job.json["problem"], Names.of(job), []
    if names.outputs and len(names.required) < len(problem["objectives"]) + len(problem["constraints"]):
        from cdg_service.cli.running.formulas import needed_outputs  # It loads the engine.

        needed = needed_outputs(problem)
    return Simulator(
        program,
        job.id,
        names,
        folder.absolute(),
        watch.copy_digests(),
        stand_ins(problem["variables"]),
        needed,
    )


def _begin(watch: ModelWatch, job: Job, spool: Spool, accepts_changes: bool) -> None:
    # Until something has succeeded, a change is the user mending the model, and nothing can mix.
    has_results = job.progress.evaluations > job.progress.failed or any(
        result.error is None for result in spool.waiting().values()
    )
    if (
        has_results
        and not accepts_changes
        and (warning := watch.model.refuse_changes_since(watch.earlier_model))
    ):
        warn(f"Warning: {warning}")
    watch.begin()


def _mention_changes_since_inheriting(watch: ModelWatch, job: Job, evaluating: Evaluating) -> None:
    """Only a warning, since a new variable or output needs a changed template."""
    earlier = job.json.get("from_job")
    if not earlier or job.progress.evaluations:
        return
    if changes := watch.model.changes_since(ModelRecord.read(evaluating.workdir / earlier)):
        warn(
            f"Warning: {', '.join(changes[:5])} changed since job {earlier}. If the model now gives other "
            "results for the same design, press Ctrl-C and run without the earlier ones."
        )


def _evaluator(job: Job, simulator: Simulator, evaluating: Evaluating) -> Evaluator[Run]:
    is_async = job.json["schedule"] == "async"
    if not is_async and (evaluating.parallel or 1) > (size := generation_size(job.json)):
        say(f'Only {size} can run at a time: one generation. schedule = "async" has no such limit.')
    if evaluating.cluster is None:
        # Queueing part of a generation here would leave other evaluators idle.
        return LocalEvaluator(simulator, evaluating.parallel or 1, may_queue=is_async)
    return DaskEvaluator(simulator, evaluating.cluster, evaluating.parallel)


def _mention_waiting_results(spool: Spool) -> None:
    if spool.only_in_memory():
        warn(spool.whereabouts())
    elif count := len(spool.waiting()):
        warn(f"Finished results wait in {spool.folder} ({count}). The next run delivers them.")
    if count := len(spool.held()):
        warn(
            f"Results that finished while a file changed are held in {spool.folder} ({count}). "
            "Only --accept-changes delivers them."
        )
