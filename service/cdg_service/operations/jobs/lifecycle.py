"""Insert, show, list and delete jobs."""

import secrets
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from cdg_service.errors import Busy, Unavailable
from cdg_service.models.base import Page
from cdg_service.models.jobs import Job, JobSettings, Progress, Status
from cdg_service.operations.jobs import shown_metrics, stop_rules
from cdg_service.operations.jobs.defaults_and_limits import ResolvedJob
from cdg_service.operations.jobs.searching import word_matcher
from cdg_service.operations.state import scheduling
from cdg_service.operations.state.definition import definition_of
from cdg_service.operations.state.timestamps import show_optional_time, show_time
from cdg_service.settings import Settings
from cdg_service.store import candidates, deleted_jobs, jobs, signals
from cdg_service.store.database import Database, Transaction
from cdg_service.store.job_row import BENCHMARK_LANE, PROBLEM_LANE, STUDY_LANE, JobRow


def check_queue_has_room(transaction: Transaction, limits: Settings, new_jobs: int) -> None:
    if jobs.count(transaction, "queued") + new_jobs > limits.max_queued_jobs:
        raise Busy(
            f"At most {limits.max_queued_jobs:,} jobs can be queued (CDG_MAX_QUEUED_JOBS); "
            "try again when some have started"
        )


def insert_job(
    transaction: Transaction, resolved: ResolvedJob, lane: str | None = None, *, digest: str = ""
) -> JobRow:
    definition = resolved.definition
    objectives = definition.stated.objectives
    own_lane = PROBLEM_LANE if definition.benchmark is None else BENCHMARK_LANE
    job = JobRow(
        id=new_id(),
        name=resolved.name,
        lane=lane or own_lane,
        status="paused" if resolved.paused else "queued",
        max_evaluations=resolved.max_evaluations,
        reference=definition.problem.scale.with_reference(
            [None] * len(objectives), {o.name: o.reference for o in objectives}
        ),
        created_at=transaction.now,
        max_seconds=resolved.max_seconds,
        stagnation=stop_rules.stored_rule(resolved.stagnation),
        focus=resolved.focus,
    )
    jobs.insert(transaction, job, resolved.stored_settings(), digest)
    scheduling.save(transaction, job, definition_of(transaction, job, definition.problem))
    return job


def new_id() -> str:
    # Starts with a letter, so that no shell takes it for a flag and no spreadsheet for a number.
    letters = "abcdefghjkmnpqrstuvwxyz"
    return secrets.choice(letters) + "".join(secrets.choice(letters + "23456789") for _ in range(11))


def get_job(database: Database, job_id: str) -> Job:
    [shown], _ = _show_jobs(database, lambda transaction: [jobs.get(transaction, job_id)], 1)
    return shown


def list_jobs(
    database: Database,
    *,
    limit: int,
    after: int | None,
    status: Status | None,
    study_runs: bool,
    search: str | None = None,
) -> Page[Job]:
    newest = partial(
        jobs.newest,
        limit=limit + 1,
        before=after,
        status=status,
        except_lane=None if study_runs else STUDY_LANE,
        matches=word_matcher(search) if search else None,
    )
    items, rows = _show_jobs(database, newest, limit)
    return Page(items=items, next=str(rows[limit - 1].number) if len(rows) > limit else None)


def _show_jobs(
    database: Database, find: Callable[[Transaction], list[JobRow]], limit: int
) -> tuple[list[Job], list[JobRow]]:
    """The first of the jobs that are found, with their imports measured, and the rows of all."""
    with database.read() as transaction:
        rows = find(transaction)
        if not (outdated := [job for job in rows[:limit] if shown_metrics.are_outdated(transaction, job)]):
            return [show_job(transaction, job) for job in rows[:limit]], rows
    shown_metrics.catch_up(database, outdated)
    with database.read() as transaction:
        rows = find(transaction)
        return [show_job(transaction, job) for job in rows[:limit]], rows


def delete_job(database: Database, job_id: str) -> None:
    with database.write() as transaction:
        job = jobs.get(transaction, job_id, lock=True)
        if is_left := job.next_id > deleted_jobs.ROWS_AT_ONCE:
            deleted_jobs.hide(transaction, job)
        else:
            jobs.delete_numbers(transaction, [job.number])
        signals.send(transaction, job_id)
    with suppress(Unavailable):  # The job is gone, and a worker clears away the rest.
        while is_left:
            with database.write_piece() as transaction:
                is_left = deleted_jobs.remove_piece(transaction, job.number)


def show_job(transaction: Transaction, job: JobRow) -> Job:
    definition = definition_of(transaction, job)
    settings = {field: getattr(definition.settings, field) for field in JobSettings.model_fields}
    return Job(
        **settings | {"parameters": definition.parameters_at(job.max_evaluations)},
        id=job.id,
        name=job.name,
        status=job.status,
        reason=job.reason,
        max_evaluations=job.max_evaluations,
        max_seconds=job.max_seconds,
        stagnation=job.stagnation,
        focus=job.focus,
        reference_point=definition.problem.scale.show_reference(job.reference),
        progress=Progress(
            evaluations=job.evaluations,
            failed=job.failed,
            imported=job.imported,
            leased=candidates.count_leased(transaction, job),
            generation=job.generation,
        ),
        metrics=shown_metrics.metrics_of(transaction, job),
        created_at=show_time(job.created_at),
        started_at=show_optional_time(job.started_at),
        finished_at=show_optional_time(job.finished_at),
        deadline=show_optional_time(job.deadline()),
    )
