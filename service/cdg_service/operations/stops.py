"""End a job early: at its time limit, or when its hypervolume has stagnated."""

import math
import sys
import time
from typing import Any

from cdg_service.errors import WrongState
from cdg_service.models.jobs import ACTIVE, ENDED, JobChange
from cdg_service.models.stops import Stagnation
from cdg_service.operations import clock, scheduling
from cdg_service.operations.failures import all_failed_reason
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
        return self._is_out_of_time or _has_stagnated(self._job)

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
        if job.stagnation is not None and job.last_gain is not None and _has_stagnated(job):
            return (
                f"The hypervolume has stagnated: it grew by at most {100 * job.stagnation['tolerance']:g}% "
                f"from generation {job.last_gain['generation']:,} to {job.generation:,}"
            )
        return f"The time limit of {job.max_seconds:,.10g} s is reached" if self._is_out_of_time else None


def _has_stagnated(job: JobRow) -> bool:
    rule, gain = job.stagnation, job.last_gain
    return rule is not None and gain is not None and gain["flat_for"] >= rule["generations"]


def stored_rule(rule: Stagnation | None) -> dict[str, Any] | None:
    return None if rule is None else rule.model_dump()


def change_stops(transaction: Transaction, job: JobRow, change: JobChange) -> bool:
    """Apply a change of the rules. Returns whether it lifts what had ended the job."""
    was_stopped = _is_stopped(job, transaction.now)
    if "max_seconds" in change.model_fields_set and change.max_seconds != job.max_seconds:
        job.max_seconds = change.max_seconds
        scheduling.void_claim(job)
    if "stagnation" in change.model_fields_set and stored_rule(change.stagnation) != job.stagnation:
        job.stagnation, job.last_gain = stored_rule(change.stagnation), None
        scheduling.void_claim(job)
    has_work_left = job.evaluations < job.max_evaluations
    is_lifted = was_stopped and not _is_stopped(job, transaction.now)
    return job.status == "succeeded" and has_work_left and is_lifted


def _is_stopped(job: JobRow, now: float) -> bool:
    return clock.seconds_left(job, now) <= 0 or _has_stagnated(job)


def way_to_continue(job: JobRow) -> str:
    if job.max_seconds is not None and job.seconds_run >= job.max_seconds:
        return "a larger max_seconds"
    return "another stagnation rule, or null," if _has_stagnated(job) else "a larger max_evaluations"


def prepare_to_continue(transaction: Transaction, job: JobRow) -> None:
    """An ended job that goes on gets a whole new window to improve in, and needs time left."""
    if job.status not in ENDED:
        return
    if clock.seconds_left(job, transaction.now) <= 0:
        raise WrongState(
            f"The job has run for {job.seconds_run:,.1f} s, which uses up its time limit; "
            "PATCH a larger max_seconds, or null, to continue it"
        )
    job.last_gain = None
