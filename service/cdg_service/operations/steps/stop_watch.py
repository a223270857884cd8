"""End a job early: at its time limit, or when its hypervolume has stagnated."""

import math
import sys
import time

from cdg_service.models.jobs import ACTIVE
from cdg_service.operations.evaluating.failure_streaks import all_failed_reason
from cdg_service.operations.jobs.stop_rules import has_stagnated
from cdg_service.operations.state import clock, scheduling
from cdg_service.store import evaluations
from cdg_service.store.database import Transaction
from cdg_service.store.jobs import JobRow

# A benchmark's hypervolume costs more than a generation, so it is measured only this often in a window.
_CHECKS_PER_WINDOW = 4


class StopWatch:
    """Watches the claimed copy of a job through one turn."""

    def __init__(self, transaction: Transaction, job: JobRow) -> None:
        self._job = job
        left = math.inf if job.max_seconds is None else clock.seconds_left(job, transaction.now)
        self._deadline = time.monotonic() + left
        self._is_out_of_time = False

    def should_stop(self) -> bool:
        """The job ends with this turn only if the step was told so here, and could measure its last state."""
        self._is_out_of_time = time.monotonic() >= self._deadline
        return self._is_out_of_time or has_stagnated(self._job)

    def wants_hypervolume(self) -> bool:
        """Depends on the generation alone, so that a job stagnates at the same one in every run."""
        rule = self._job.stagnation
        return rule is not None and not self._job.generation % -(-rule["generations"] // _CHECKS_PER_WINDOW)

    def observe(self, hypervolume: float | None) -> None:
        job = self._job
        if job.stagnation is None:
            return
        gain = job.last_gain
        # Zero, unknown and too large for a float64 all say nothing about progress.
        if not hypervolume or hypervolume == sys.float_info.max:
            job.last_gain = None
        elif (
            gain is None
            or hypervolume - gain["hypervolume"] > job.stagnation["tolerance"] * gain["hypervolume"]
        ):
            job.last_gain = {"generation": job.generation, "hypervolume": hypervolume, "flat_for": 0}
        else:
            job.last_gain = {**gain, "flat_for": job.generation - gain["generation"]}

    def store(self, transaction: Transaction, job: JobRow) -> None:
        """Carry the turn over to the stored, locked job, and end that if a rule says so."""
        job.last_gain = self._job.last_gain
        if job.status not in ACTIVE or (reason := self._reason(job)) is None:
            return
        if job.evaluations and job.failed == job.evaluations:
            failure = all_failed_reason(job, evaluations.last_error(transaction, job))
            scheduling.set_status(transaction, job, "failed", f"{reason}. {failure}")
        else:
            scheduling.set_status(transaction, job, "succeeded", reason)
        if self._is_out_of_time:  # This host's clock may be a little ahead of the database's.
            job.seconds_run = max(job.seconds_run, job.max_seconds or 0)

    def _reason(self, job: JobRow) -> str | None:
        if job.stagnation is not None and job.last_gain is not None and has_stagnated(job):
            return (
                f"The hypervolume has stagnated: it grew by at most {100 * job.stagnation['tolerance']:g}% "
                f"from generation {job.last_gain['generation']:,} to {job.generation:,}"
            )
        return f"The time limit of {job.max_seconds:,.10g} s is reached" if self._is_out_of_time else None
