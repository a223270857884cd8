"""A worker's hold on a job: a lease that runs out, and a token that fences off a worker that lost it.

A claim is the job's row as it stood when it was claimed.
"""

from collections.abc import Callable
from contextlib import suppress

from cdg_service.errors import NotFound
from cdg_service.operations.evaluating.leases import expire_leases
from cdg_service.operations.state import scheduling
from cdg_service.operations.state.definition import Definition, definition_of, is_parsed, load_definition
from cdg_service.store import jobs, queue, signals
from cdg_service.store.database import Database, Transaction
from cdg_service.store.job_row import MOST_CRASHES, JobRow


def claim_next(database: Database, lane: str, lease_seconds: float) -> JobRow | None:
    return _claim_found(database, lambda transaction: queue.lock_next_due(transaction, lane), lease_seconds)


def claim_job(database: Database, job_id: str, lease_seconds: float) -> JobRow | None:
    def lock_if_due(transaction: Transaction) -> JobRow | None:
        job = jobs.get(transaction, job_id, lock=True)
        return job if job.due_at is not None and job.due_at <= transaction.now else None

    return _claim_found(database, lock_if_due, lease_seconds)


def _claim_found(
    database: Database, lock: Callable[[Transaction], JobRow | None], lease_seconds: float
) -> JobRow | None:
    while True:
        with database.write() as transaction:
            if (job := lock(transaction)) is None:
                return None
            if not _may_need_no_step(job) or is_parsed(job.id):
                return _claim(transaction, job, lease_seconds)
        with suppress(NotFound):
            load_definition(database, job.id)


def _claim(transaction: Transaction, job: JobRow, lease_seconds: float) -> JobRow | None:
    job.drop_lapsed_claim()
    if job.crashes >= MOST_CRASHES:
        _give_up(transaction, job, "it died or stalled")
        return None
    if _may_need_no_step(job):
        definition = definition_of(transaction, job)
        if expire_leases(transaction, job, definition):
            signals.send(transaction, job.id)
        if not scheduling.needs_step(job, definition) and job.seconds_left(transaction.now) > 0:
            scheduling.save(transaction, job, definition)
            return None
    job.take_claim(transaction.now, lease_seconds)
    jobs.update(transaction, job)
    return job


def _may_need_no_step(job: JobRow) -> bool:
    """It may be due only because a candidate's lease ran out, or be in the middle of an import."""
    return job.crashes < MOST_CRASHES and (job.next_expiry is not None or job.importing > 0)


def _give_up(transaction: Transaction, job: JobRow, cause: str) -> None:
    reason = f"A worker crashed on this job {MOST_CRASHES} times in a row: {cause}. Resume it to try again"
    job.give_up(transaction.now, reason)
    jobs.update(transaction, job)
    signals.send(transaction, job.id)


def _lock_if_held(transaction: Transaction, claim: JobRow) -> JobRow | None:
    with suppress(NotFound):
        if (job := jobs.get(transaction, claim.id, lock=True)).is_held_by(claim):
            return job
    return None


def is_held(database: Database, claim: JobRow) -> bool:
    with suppress(NotFound), database.read() as transaction:
        return jobs.get(transaction, claim.id).is_held_by(claim)
    return False


def extend(database: Database, claim: JobRow, lease_seconds: float) -> bool:
    """Keep the job for longer. False means that the claim is void."""
    with database.write() as transaction:
        if job := _lock_if_held(transaction, claim):
            job.renew_claim(transaction.now, lease_seconds)
            jobs.update(transaction, job)
    return job is not None


def complete(
    database: Database, claim: JobRow, definition: Definition, store: Callable[[Transaction, JobRow], None]
) -> bool:
    """Store a step and give the job up, in one transaction. False means that nothing was stored."""
    with database.write() as transaction:
        if job := _lock_if_held(transaction, claim):
            store(transaction, job)
            # Already due, the job signals for no worker: this one is about to look for work anyway.
            job.complete_claim(transaction.now)
            scheduling.save(transaction, job, definition, announce=True)
    return job is not None


def abandon(database: Database, claim: JobRow, crash: str | None = None) -> None:
    """Give the job up without a checkpoint. Only a `crash`, with its cause, counts against the job."""
    with database.write() as transaction:
        if (job := _lock_if_held(transaction, claim)) is None:
            return
        if crash is not None and job.crashes >= MOST_CRASHES:
            _give_up(transaction, job, crash)
        else:
            job.abandon_claim(transaction.now, has_crashed=crash is not None)
            jobs.update(transaction, job)
