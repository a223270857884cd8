"""Stop a job whose simulator is broken, before that costs the whole budget."""

from collections.abc import Sequence

from cdg_service.store.evaluations import EvaluationRow
from cdg_service.store.jobs import JobRow

# Long enough that a simulator which fails on half of all designs is practically never stopped.
_STREAK_AFTER_A_SUCCESS = 40
_SHORTEST_OPENING_STREAK = 5
_LONGEST_OPENING_STREAK = 30


def extend_streak(job: JobRow, rows: Sequence[EvaluationRow], last_error: str | None) -> str | None:
    """Count the failures at the end of `rows` into the job's streak. Returns the error that ends it."""
    for row in rows:
        if not row.imported:
            job.failure_streak = 0 if row.error is None else job.failure_streak + 1
            last_error = row.error
    return last_error


def early_stop_reason(job: JobRow, last_error: str) -> str | None:
    limit = _STREAK_AFTER_A_SUCCESS
    if job.failed == job.evaluations:
        limit = min(max(job.max_evaluations // 5, _SHORTEST_OPENING_STREAK), _LONGEST_OPENING_STREAK)
    # Crashes come back sooner than results, so each evaluation under way may yet be a success.
    under_way = job.issued - job.evaluations
    if job.failure_streak < limit + under_way or job.evaluations == job.max_evaluations:
        return None
    return (
        f"The last {job.failure_streak:,} evaluations failed; mend the cause, then resume the job. "
        f"The last error: {last_error}"
    )


def all_failed_reason(job: JobRow, last_error: str) -> str:
    return f"All {job.failed:,} evaluations failed. The last error: {last_error}"
