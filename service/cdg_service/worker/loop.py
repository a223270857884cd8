"""A worker: claim a job, take a turn on it, and go on to the next."""

import contextlib
import functools
import logging
import threading
import time
from collections.abc import Callable

from cdg_service.errors import NotFound, Unavailable
from cdg_service.operations.admin import housekeeping
from cdg_service.operations.steps import claims
from cdg_service.operations.studies import runs
from cdg_service.settings import Settings
from cdg_service.store import checkpoints, idempotency, queue, signals
from cdg_service.store.database import Database
from cdg_service.store.job_row import LANES, JobRow
from cdg_service.worker.compiler import Compiler
from cdg_service.worker.relief import Relief
from cdg_service.worker.turns import Turns

logger = logging.getLogger(__name__)

# A turn ends after the longest time, or after the shortest if another job has asked for a worker.
LONGEST_TURN_SECONDS = 0.5
SHORTEST_TURN_SECONDS = 0.05
# Each turn ends with a checkpoint, so a larger one than this lengthens the longest time in proportion.
_STRETCHING_BYTES, _MOST_STRETCH = 200_000, 8
# How long a missed signal, or a request to stop, can go unnoticed.
_IDLE_SECONDS = 0.25
_HOUSEKEEPING_SECONDS, _PRUNING_SECONDS = 5, 600
_CLAIM_TRIES = 100
_SECONDS_BETWEEN_TRIES = 0.002


class Worker:
    def __init__(self, database: Database, settings: Settings, only_job: str | None = None) -> None:
        self._database = database
        self._settings = settings
        self._only_job = only_job
        self._work_arrived = threading.Event()
        self._seconds_by_lane = dict.fromkeys(LANES, 0.0)
        self._next_housekeeping, self._next_pruning = 0.0, time.monotonic() + _PRUNING_SECONDS
        self._turns = Turns(database, settings.worker_lease_seconds)
        self._relief: Relief | None = None
        self._compiler: Compiler | None = None

    def run(self, stop: threading.Event, announce: Callable[[str], None] = logger.info) -> None:
        """Work until `stop` is set, outlasting any outage of the database. The last turn is stored."""
        outage = None
        with contextlib.ExitStack() as stack:
            listener = signals.Listener(self._database)
            stack.enter_context(listener.calling(self._on_signal))
            self._compiler = stack.enter_context(Compiler(announce, stop))
            if self._only_job is None:
                relief = Relief(self._database, self._settings.worker_lease_seconds, self._compiler, stop)
                self._relief = stack.enter_context(relief)
            while not stop.is_set():
                try:
                    has_chores = self._keep_house()
                    if not (self.work_once(stop) or has_chores):
                        with listener.expecting():
                            self._work_arrived.wait(_IDLE_SECONDS)
                    outage = None
                except Unavailable as error:
                    if str(error) != outage:
                        logger.warning("%s; trying again", outage := str(error))
                    stop.wait(2 * _IDLE_SECONDS)

    def work_once(self, stop: threading.Event | None = None) -> bool:
        """Take one turn. Returns False if no job was due."""
        self._turns.make_up_for_an_outage()
        self._work_arrived.clear()
        if self._only_job is not None:
            try:
                claim = claims.claim_job(self._database, self._only_job, self._settings.worker_lease_seconds)
            except NotFound:
                return False
        else:
            runs.tend(self._database, self._settings)
            claim = self._claim_fairly()
        if claim is None:
            return False
        started = time.monotonic()
        self._take_turn(claim, stop or threading.Event(), started)
        self._charge(claim.lane, time.monotonic() - started)
        return True

    def _on_signal(self, topic: str) -> None:
        if topic == signals.WORK:
            self._work_arrived.set()

    def _claim_fairly(self) -> JobRow | None:
        """Serve the lane that has had the least of this worker's time."""
        for _ in range(_CLAIM_TRIES):
            with self._database.read() as transaction:
                due = queue.lanes_with_due_jobs(transaction)
            if not due:
                break
            for lane in sorted(due, key=self._seconds_by_lane.__getitem__):
                if claim := claims.claim_next(self._database, lane, self._settings.worker_lease_seconds):
                    return claim
            # A request held the job's lock, or it needed only its leases swept. No new signal will come.
            time.sleep(_SECONDS_BETWEEN_TRIES)
        return None

    def _charge(self, lane: str, seconds: float) -> None:
        self._seconds_by_lane[lane] += seconds
        # A lane that was idle for long must not be owed all that time.
        least = self._seconds_by_lane[lane] - 2 * LONGEST_TURN_SECONDS
        self._seconds_by_lane = {name: max(had, least) for name, had in self._seconds_by_lane.items()}

    def _take_turn(self, claim: JobRow, stop: threading.Event, started: float) -> None:
        @functools.cache
        def stretch() -> float:
            with self._database.read() as transaction:
                return min(checkpoints.size(transaction, claim) / _STRETCHING_BYTES, _MOST_STRETCH)

        def should_yield() -> bool:
            if self._relief:
                self._relief.note_chance_to_yield()
            seconds = time.monotonic() - started
            if stop.is_set() or (self._work_arrived.is_set() and seconds >= SHORTEST_TURN_SECONDS):
                return True
            return seconds >= LONGEST_TURN_SECONDS and seconds >= LONGEST_TURN_SECONDS * stretch()

        with self._relief.standing_by() if self._relief else contextlib.nullcontext():
            needs = self._turns.take(claim, should_yield, stop.is_set)
        if self._compiler and needs:
            self._compiler.prepare(needs)

    def _keep_house(self) -> bool:
        """Returns whether more is to do."""
        if time.monotonic() >= self._next_pruning:
            self._next_pruning = time.monotonic() + _PRUNING_SECONDS
            with self._database.write() as transaction:
                idempotency.forget_old(transaction)
        if time.monotonic() >= self._next_housekeeping:
            if housekeeping.do_a_piece(self._database):
                return True
            self._next_housekeeping = time.monotonic() + _HOUSEKEEPING_SECONDS
        return False
