"""When a job needs a worker, and the one way to save a changed job."""

from cdg_service.models.jobs import ACTIVE
from cdg_service.operations.state import stock
from cdg_service.operations.state.definition import Definition
from cdg_service.store import jobs, signals
from cdg_service.store.database import Transaction
from cdg_service.store.job_row import JobRow


def candidates_needed(job: JobRow, definition: Definition) -> int:
    """How many new candidates the job should get now."""
    left = 0 if job.exhausted else job.budget.room
    if definition.settings.schedule == "generational":
        if _only_has_given_designs(job):  # The search fills their generation, so that no evaluator idles.
            return min(definition.generation_size - job.given % definition.generation_size, left)
        return min(definition.generation_size, left) if job.proposed == job.evaluations else 0
    return min(stock.shortfall(job, definition, definition.effort_at(job.max_evaluations)), left)


def thought_needed(job: JobRow, definition: Definition) -> float:
    """By the job's next turn, in designs at full effort. Each takes up to about a second."""
    effort = definition.effort_at(job.max_evaluations)
    if definition.benchmark is not None:
        return definition.generation_size * effort
    # Before any result there is nothing to think about.
    return candidates_needed(job, definition) * effort if job.results and job.status in ACTIVE else 0


def is_opening(job: JobRow, definition: Definition) -> bool:
    """Whether given designs must wait for the search's first turn, which their results would change."""
    is_generational = definition.settings.schedule == "generational"
    return is_generational and _only_has_given_designs(job) and candidates_needed(job, definition) > 0


def _only_has_given_designs(job: JobRow) -> bool:
    return job.proposed == job.given > job.issued == 0


def needs_step(job: JobRow, definition: Definition) -> bool:
    if job.importing:  # What the search learns must not depend on how far that has got.
        return False
    if job.status not in ACTIVE:
        return job.has_unmeasured_results or (job.status == "succeeded" and job.absorbed < job.results)
    if definition.benchmark is not None or job.proposed == job.evaluations:
        return True
    if definition.settings.schedule == "generational":
        return is_opening(job, definition)
    enough = stock.results_per_turn(definition, definition.effort_at(job.max_evaluations))
    return job.results - job.absorbed >= enough or candidates_needed(job, definition) > 0


def save(transaction: Transaction, job: JobRow, definition: Definition, *, announce: bool = False) -> None:
    """Write a locked job back, queued if it needs a worker. `announce` wakes requests that wait for it."""
    if not job.claimed:  # A claimed job is queued again by its checkpoint.
        if not needs_step(job, definition):
            job.rest()
        elif job.fall_due(transaction.now):
            signals.send(transaction, signals.WORK)
    jobs.update(transaction, job)
    if announce:
        signals.send(transaction, job.id)
