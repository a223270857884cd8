"""End a job: at its budget or its last design, or early at its time limit or when it has stagnated."""

import math
import time

from cdg_service.models.jobs import ACTIVE
from cdg_service.store import evaluations
from cdg_service.store.database import Transaction
from cdg_service.store.job_row import JobRow

# A benchmark's hypervolume costs more than a generation, so it is measured only this often in a window.
_CHECKS_PER_WINDOW = 4
_NONE_LEFT = "every design in it has been evaluated"
_NONE_FOUND = "no further design that meets the rules was found"


class StopWatch:
    """Watches the claimed copy of a job through one turn."""

    def __init__(self, transaction: Transaction, job: JobRow) -> None:
        self._job = job
        # Reading the database's clock costs a query.
        left = math.inf if job.max_seconds is None else job.seconds_left(transaction.now)
        self._deadline = time.monotonic() + left
        self._is_out_of_time = False

    def is_out_of_time(self) -> bool:
        return time.monotonic() >= self._deadline

    def should_stop(self) -> bool:
        """The job ends with this turn only if the step was told so here, and could measure its last state."""
        self._is_out_of_time = self.is_out_of_time()
        return self._is_out_of_time or self._job.has_stagnated()

    def wants_hypervolume(self) -> bool:
        """Depends on the generation alone, so that a job stagnates at the same one in every run."""
        rule = self._job.stagnation
        return rule is not None and not self._job.generation % -(-rule["generations"] // _CHECKS_PER_WINDOW)

    def end_if_due(self, transaction: Transaction, job: JobRow) -> None:
        """End the stored, locked job if a rule says so."""
        if job.status not in ACTIVE or (reason := self._reason(job)) is None:
            return
        _end(transaction, job, reason, before_failure=f"{reason}. ")
        if self._is_out_of_time:  # This host's clock may be a little ahead of the database's.
            job.use_up_time()

    def _reason(self, job: JobRow) -> str | None:
        if job.stagnation is not None and job.last_gain is not None and job.has_stagnated():
            return (
                f"The hypervolume has stagnated: it grew by at most {100 * job.stagnation['tolerance']:g}% "
                f"from generation {job.last_gain['generation']:,} to {job.generation:,}"
            )
        return f"The time limit of {job.max_seconds:,.10g} s is reached" if self._is_out_of_time else None


def end_if_done(transaction: Transaction, job: JobRow, *, has_rules: bool = False) -> None:
    """For a locked job whose search has taken in every run."""
    if job.budget.is_spent:
        _end(transaction, job, f"The budget of {job.max_evaluations:,} evaluations is spent")
    elif job.exhausted:
        _end(transaction, job, f"The search space is exhausted: {_NONE_FOUND if has_rules else _NONE_LEFT}")


def _end(transaction: Transaction, job: JobRow, reason: str, before_failure: str = "") -> None:
    if job.evaluations and job.failed == job.evaluations:
        error = evaluations.last_error(transaction, job)
        failure = f"{before_failure}All {job.failed:,} evaluations failed. The last error: {error}"
        job.set_status("failed", transaction.now, failure)
    else:
        job.set_status("succeeded", transaction.now, reason)
