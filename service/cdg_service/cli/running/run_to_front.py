"""What `cdg run` does around the work: find or create the job, and present its front."""

import os
from contextlib import AbstractContextManager, suppress

from cdg_client import Client, Job
from cdg_client.disk.digests import digest
from cdg_client.errors import SetupError
from cdg_client.values.slots import generation_size
from cdg_service.cli.connection.service import Service, unless_refused
from cdg_service.cli.display.jobs import print_front, print_status, summary
from cdg_service.cli.display.terminal import print_json, print_line, say
from cdg_service.cli.files.writing import writing
from cdg_service.cli.running.bookmark import Bookmark, open_bookmark
from cdg_service.cli.running.earlier_jobs import mention_deleted_job, mention_earlier_jobs
from cdg_service.cli.running.evaluation_setup import Evaluating
from cdg_service.cli.running.new_job import NewJob, deleted_on_error
from cdg_service.cli.running.until_ended import SAME_COMMAND, exit_as_job, work_until_ended

_TABLE_SIZE = 10


def run_to_front(
    service: Service, new: NewJob, evaluating: Evaluating, *, start_over: bool, as_json: bool
) -> None:
    with _bookmark_of(service, new, evaluating) as bookmark:
        job = _named_job(service, new, start_over)
        if job is None and not start_over:
            job = _unfinished_job(service, bookmark, evaluating)
        if job is None:
            job = _create(service, new, evaluating, bookmark)
        by_id = f"To continue this one, put {job.id} in place of the job file or benchmark."
        how_to_continue = SAME_COMMAND if bookmark.file else by_id
        job = work_until_ended(service, job, evaluating, how_to_continue, resume=True)
        _present(service, job, evaluating, as_json)
        bookmark.forget()
    if job.status == "failed":
        say(f"The same command starts a new job. {by_id}")
    exit_as_job(job)


def _bookmark_of(service: Service, new: NewJob, evaluating: Evaluating) -> AbstractContextManager[Bookmark]:
    """Every setting of the job counts, and all about its imports. The model's files have their own watch."""
    program = evaluating.program
    command, origin = (program.command, os.path.relpath(program.origin)) if program else ((), None)
    imports = [new.reading._asdict() | {"path": path, "content": digest(path)} for path in new.imports]
    place = service.local.database.spelled() if service.local else service.location
    what = [place, new.settings, new.imports, command]
    return open_bookmark(evaluating.workdir, what, [origin, imports])


def _named_job(service: Service, new: NewJob, start_over: bool) -> Job | None:
    if new.file:
        return None
    target = new.settings["benchmark"]
    job = service.job_with_id(target)
    # A benchmark's name starts that benchmark, whatever a job may be called.
    if job is None and not _is_benchmark(service.client, target):
        job = service.job_called(target)
    if job is not None and (start_over or new.imports or len(new.settings) > 1):
        raise SetupError(
            f"Job {job.id} exists, so it takes no settings of a new job. See `cdg extend` and `cdg import`."
        )
    return job


def _is_benchmark(client: Client, name: str) -> bool:
    return name.isalnum() and bool(
        unless_refused(lambda: client.request("GET", f"/v1/benchmarks/{name}"), 404)
    )


def _unfinished_job(service: Service, bookmark: Bookmark, evaluating: Evaluating) -> Job | None:
    job = service.job_with_id(job_id) if (job_id := bookmark.job_id()) else None
    if job_id and job is None:
        mention_deleted_job(job_id, evaluating.spool_folder(job_id))
    # One that has succeeded meanwhile, on a server, is still this command's to present.
    if job is None or job.status in ("failed", "cancelled"):
        return None
    say(f"Continuing job {job.id} at {summary(job)}. To start over instead, add --new.")
    return job


def _create(service: Service, new: NewJob, evaluating: Evaluating, bookmark: Bookmark) -> Job:
    job = new.create(service, evaluating.parallel)
    with deleted_on_error(service.client, job):
        evaluating.check(job)
        bookmark.remember(job.id)
    settings = job.json
    say(
        f"Job {job.id}: {job.max_evaluations:,} evaluations with {settings['algorithm']}, "
        f"{generation_size(settings):,} per generation, seed {settings['seed']}."
    )
    mention_earlier_jobs(service, job, bookmark, evaluating.workdir, is_fresh=not new.imports)
    return job


def _present(service: Service, job: Job, evaluating: Evaluating, as_json: bool) -> None:
    client = service.client
    path = evaluating.folder(job) / "front.csv"
    with suppress(OSError):
        path.parent.mkdir(exist_ok=True)
    with writing(path) as file:
        client.export_csv(job.id, file, what="front")
    if as_json:
        print_json({"job": job.json, "front": client.front(job.id).json})
        return
    print_status(job)
    print_front(client, job, _TABLE_SIZE)
    if job.metrics.front_size:
        print_line(f"The whole front is in {path}")
    print_line(f"The job is stored in {service.location}")
