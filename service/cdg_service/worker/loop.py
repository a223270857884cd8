"""A worker: claim a job, take a turn on it, and go on to the next."""

import contextlib
import logging
import threading
import time
from collections.abc import Callable, Iterator

from cdg_engine.warm_up import CompilationStopped
from cdg_service.errors import NotFound, Unavailable
from cdg_service.models.evaluations import storable_error
from cdg_service.operations.steps import claims
from cdg_service.operations.steps.turn import take_turn
from cdg_service.operations.studies import runs
from cdg_service.settings import Settings
from cdg_service.store import idempotency, queue, signals
from cdg_service.store.database import Database
from cdg_service.store.job_row import LANES, JobRow
from cdg_service.worker.compiler import Compiler

logger = logging.getLogger(__name__)

# A turn ends after the longest time, or after the shortest if another job has asked for a worker.
LONGEST_TURN_SECONDS = 0.5
SHORTEST_TURN_SECONDS = 0.05
# How long a missed signal, or a request to stop, can go unnoticed.
_IDLE_SECONDS = 0.25
_HOUSEKEEPING_SECONDS = 600
_CLAIM_TRIES = 100
_SECONDS_BETWEEN_TRIES = 0.002


class Worker:
    def __init__(self, database: Database, settings: Settings, only_job: str | None = None) -> None:
        self._database = database
        self._settings = settings
        self._only_job = only_job
        self._work_arrived = threading.Event()
        self._seconds_by_lane = dict.fromkeys(LANES, 0.0)
        self._next_housekeeping = time.monotonic() + _HOUSEKEEPING_SECONDS
        self._interrupted: JobRow | None = None
        self._compiler: Compiler | None = None

    def run(self, stop: threading.Event, announce: Callable[[str], None] = logger.info) -> None:
        """Work until `stop` is set, outlasting any outage of the database. The last turn is stored."""
        outage = None
        with signals.Listener(self._database, self._on_signal), Compiler(announce, stop) as self._compiler:
            while not stop.is_set():
                try:
                    self._keep_house()
                    if not self.work_once(stop):
                        self._work_arrived.wait(_IDLE_SECONDS)
                    outage = None
                except Unavailable as error:
                    if str(error) != outage:
                        logger.warning("%s; trying again", outage := str(error))
                    stop.wait(2 * _IDLE_SECONDS)

    def work_once(self, stop: threading.Event | None = None) -> bool:
        """Take one turn. Returns False if no job was due."""
        if self._interrupted is not None:  # An outage is not the job's fault.
            claims.abandon(self._database, self._interrupted)
            self._interrupted = None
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
                due = [lane for lane in LANES if queue.has_due_job(transaction, lane)]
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
        def should_yield() -> bool:
            turn = SHORTEST_TURN_SECONDS if self._work_arrived.is_set() else LONGEST_TURN_SECONDS
            return stop.is_set() or time.monotonic() - started >= turn

        try:
            with self._keeping(claim):
                needs = take_turn(self._database, claim, should_yield)
            if self._compiler and needs:
                self._compiler.prepare(needs)
        except CompilationStopped:
            claims.abandon(self._database, claim)
        except Unavailable:
            self._interrupted = claim
            raise
        except Exception as error:
            logger.exception("A turn crashed", extra={"job_id": claim.id})
            claims.abandon(self._database, claim, storable_error(f"{type(error).__name__}: {error}"))

    @contextlib.contextmanager
    def _keeping(self, claim: JobRow) -> Iterator[None]:
        """Renew the claim meanwhile, since one generation or one large import can outlast a lease."""
        done = threading.Event()

        def renew() -> None:
            while not done.wait(self._settings.worker_lease_seconds / 3):
                with contextlib.suppress(Unavailable):
                    claims.extend(self._database, claim, self._settings.worker_lease_seconds)

        thread = threading.Thread(target=renew, name="lease", daemon=True)
        thread.start()
        try:
            yield
        finally:
            done.set()

    def _keep_house(self) -> None:
        if time.monotonic() >= self._next_housekeeping:
            self._next_housekeeping = time.monotonic() + _HOUSEKEEPING_SECONDS
            with self._database.write() as transaction:
                idempotency.forget_old(transaction)
