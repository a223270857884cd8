"""End a job early: at its time limit, or when its hypervolume has stagnated."""

import math
import time

from cdg_service.models.jobs import ACTIVE
from cdg_service.operations.evaluating.failure_streaks import all_failed_reason
from cdg_service.store import evaluations
from cdg_service.store.database import Transaction
from cdg_service.store.job_row import JobRow

# A benchmark's hypervolume costs more than a generation, so it is measured only this often in a window.
_CHECKS_PER_WINDOW = 4


class StopWatch:
    """Watches the claimed copy of a job through one turn."""

    def __init__(self, transaction: Transaction, job: JobRow) -> None:
        self._job = job
        # Reading the database's clock costs a query.
        left = math.inf if job.max_seconds is None else job.seconds_left(transaction.now)
        self._deadline = time.monotonic() + left
        self._is_out_of_time = False

    def should_stop(self) -> bool:
        """The job ends with this turn only if the step was told so here, and could measure its last state."""
        self._is_out_of_time = time.monotonic() >= self._deadline
        return self._is_out_of_time or self._job.has_stagnated()

    def wants_hypervolume(self) -> bool:
        """Depends on the generation alone, so that a job stagnates at the same one in every run."""
        rule = self._job.stagnation
        return rule is not None and not self._job.generation % -(-rule["generations"] // _CHECKS_PER_WINDOW)

    def end_if_due(self, transaction: Transaction, job: JobRow) -> None:
        """End the stored, locked job if a rule says so."""
        if job.status not in ACTIVE or (reason := self._reason(job)) is None:
            return
        if job.evaluations and job.failed == job.evaluations:
            failure = all_failed_reason(job, evaluations.last_error(transaction, job))
            job.set_status("failed", transaction.now, f"{reason}. {failure}")
        else:
            job.set_status("succeeded", transaction.now, reason)
        if self._is_out_of_time:  # This host's clock may be a little ahead of the database's.
            job.use_up_time()

    def _reason(self, job: JobRow) -> str | None:
        if job.stagnation is not None and job.last_gain is not None and job.has_stagnated():
            return (
                f"The hypervolume has stagnated: it grew by at most {100 * job.stagnation['tolerance']:g}% "
                f"from generation {job.last_gain['generation']:,} to {job.generation:,}"
            )
        return f"The time limit of {job.max_seconds:,.10g} s is reached" if self._is_out_of_time else None
