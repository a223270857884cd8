"""One turn of a worker on a job: restore its search, advance it, and store it under the fence."""

from collections.abc import Callable
from contextlib import nullcontext

from cdg_engine.kernels.interruption import interrupting
from cdg_engine.warm_up import Needs, without_compiling
from cdg_service.operations.state.definition import Definition, definition_of
from cdg_service.operations.state.recovery import discard_checkpoint
from cdg_service.operations.state.saved_state import keep_search, pack_search
from cdg_service.operations.steps import claims
from cdg_service.operations.steps.base import Step
from cdg_service.operations.steps.benchmark import BenchmarkStep
from cdg_service.operations.steps.late_results import LateResultsStep, MeasuringStep
from cdg_service.operations.steps.lookout import Lookout
from cdg_service.operations.steps.problem import ProblemStep
from cdg_service.store import checkpoints, history, snapshots
from cdg_service.store.checkpoints import DamagedCheckpoint
from cdg_service.store.database import Database, Transaction
from cdg_service.store.job_row import JobRow


def take_turn(
    database: Database,
    claim: JobRow,
    should_yield: Callable[[], bool],
    is_stopping: Callable[[], bool] = bool,
) -> Needs | None:
    """Only where the turn ends depends on `should_yield`; nothing that is recorded does.

    A turn before any result only samples, without kernels. It returns what later turns will need.
    A long one that is no longer wanted, or whose worker `is_stopping`, raises `Interrupted`.
    """
    try:
        with database.read() as transaction:
            definition = definition_of(transaction, claim)
            step = _kind_of_step(claim, definition)(database, transaction, claim, definition)
    except DamagedCheckpoint as damage:
        discard_checkpoint(database, claim.id, damage)
        return None
    problem, is_opening = definition.problem, definition.benchmark is None and not claim.results
    with without_compiling(problem.space, definition.generation_size) if is_opening else nullcontext():
        _advance(step, should_yield, Lookout(database, claim, step.watch, is_stopping))
        parts = pack_search(step.driver) if step.keeps_search else None

    def store(transaction: Transaction, job: JobRow) -> None:
        if parts is not None:
            checkpoints.replace(transaction, job, parts)
            job.adopt_turn(step.job)
        if step.revised_history is not None:
            history.clear(transaction, job)
        history.append(transaction, job, [*(step.revised_history or ()), *step.entries])
        snapshots.append(transaction, job, step.snapshots)
        step.store(transaction, job)
        step.watch.end_if_due(transaction, job)

    if claims.complete(database, claim, definition, store) and parts is not None:
        keep_search(claim, step.driver, parts)
    algorithm, n_objectives = definition.settings.algorithm, len(problem.objective_names)
    budget, effort = claim.max_evaluations, definition.effort_at(claim.max_evaluations)
    return Needs.of(algorithm, problem.space, n_objectives, budget, effort) if is_opening else None


def _advance(step: Step, should_yield: Callable[[], bool], lookout: Lookout) -> None:
    def at_a_chance_to_yield() -> bool:
        lookout.put_off()
        return should_yield()

    # Each turn measures a benchmark, so one whose time is up needs no further generation to end.
    if step.job.is_benchmark and step.job.generation and step.watch.should_stop():
        return
    with interrupting(lookout.is_turn_unwanted):
        step.advance(at_a_chance_to_yield)


def _kind_of_step(job: JobRow, definition: Definition) -> type[Step]:
    if definition.benchmark is not None:
        return BenchmarkStep
    if job.status == "running":
        return ProblemStep
    return LateResultsStep if job.status == "succeeded" else MeasuringStep
