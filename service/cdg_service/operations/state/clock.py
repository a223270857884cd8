"""A job's running time. It passes only in the status `running`, by the database's clock."""

import math

from cdg_service.store.jobs import JobRow


def follow_status(job: JobRow, now: float) -> None:
    """Start or stop the clock after a change of status."""
    if job.status != "running" and job.running_since is not None:
        job.seconds_run += max(now - job.running_since, 0)
        job.running_since = None
    elif job.status == "running" and job.running_since is None:
        job.running_since = now


def deadline(job: JobRow) -> float | None:
    """When a running job reaches its time limit."""
    if job.max_seconds is None or job.running_since is None:
        return None
    return job.running_since + job.max_seconds - job.seconds_run


def seconds_left(job: JobRow, now: float) -> float:
    if job.max_seconds is None:
        return math.inf
    end = deadline(job)
    return job.max_seconds - job.seconds_run if end is None else end - now
