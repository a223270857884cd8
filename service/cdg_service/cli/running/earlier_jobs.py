"""A changed option or job file starts from zero, which its user may not have meant."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from cdg_client import Job
from cdg_service.cli.connection.service import Service
from cdg_service.cli.display.jobs import summary, title
from cdg_service.cli.display.terminal import warn
from cdg_service.cli.running.bookmark import Bookmark

_MOST_FOLDERS = 30
# A seed may have been drawn, and another one asks for an independent run. The slots only say how it runs.
_NO_CHANGE = ("seed", "population_multiple")


def mention_earlier_jobs(
    service: Service, job: Job, bookmark: Bookmark, workdir: Path, *, is_fresh: bool
) -> None:
    """`is_fresh` unless the new job has imports, which may be the earlier results."""
    source = job.json.get("from_job")
    others = (each for each in _namesakes(service, job, bookmark.other_job_ids()) if not each.ended)
    # Who starts from an earlier job's results has chosen to leave it.
    if unfinished := next((each for each in others if source in (None, each.json.get("from_job"))), None):
        extend = f"`cdg extend {unfinished.id} {job.max_evaluations}`, and then "
        warn(
            f"This is a new job, since the command or its settings have changed. Job {unfinished.id} is "
            f"unfinished, at {summary(unfinished)}. To go on with that one instead, press Ctrl-C and use "
            f"{extend * (job.max_evaluations > unfinished.max_evaluations)}"
            f"`cdg run {unfinished.id}`{' with the same program' * (not job.json['benchmark'])}."
        )
    if job.json["benchmark"] or source or not is_fresh:
        return
    earlier = next(_namesakes(service, job, _recent_folders(workdir)), None)
    if earlier and _has_other_settings(earlier, job):
        count = earlier.progress.evaluations + earlier.progress.imported
        warn(
            f"The job has changed since job {earlier.id}, whose {count:,} results can be kept. To start from "
            f"them, press Ctrl-C and add `--from {earlier.id}` to this command."
        )


def mention_deleted_job(job_id: str, spool_folder: Path) -> None:
    count = sum(path.suffix in (".result", ".held") for path in spool_folder.glob("*"))
    left = f" The finished results that were not delivered ({count}) stay in {spool_folder}." * bool(count)
    warn(f"Job {job_id}, which this command began, is gone, so this is a new job.{left}")


def _has_other_settings(earlier: Job, job: Job) -> bool:
    from cdg_service.models.jobs import JobRequest  # It is slow to load.

    names = JobRequest.model_fields.keys() - _NO_CHANGE
    return any(earlier.json.get(name) != job.json.get(name) for name in names)


def _namesakes(service: Service, job: Job, job_ids: Iterable[str]) -> Iterator[Job]:
    """The other jobs of this name that have results."""
    for earlier in filter(None, (service.job_with_id(job_id) for job_id in job_ids if job_id != job.id)):
        if title(earlier) == title(job) and earlier.progress.evaluations > earlier.progress.failed:
            yield earlier


def _recent_folders(workdir: Path) -> list[str]:
    """Each job that ran here has a folder named after its id. Newest first."""
    with suppress(OSError):
        folders = [path for path in workdir.iterdir() if path.name.isascii() and path.name.isalnum()]
        return [
            path.name for path in sorted(folders, key=lambda path: -path.lstat().st_mtime)[:_MOST_FOLDERS]
        ]
    return []
