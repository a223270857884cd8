"""A generation of a very large job takes many seconds, and cannot be cut. Small jobs go on beside it."""

import contextlib
import threading
import time
from collections.abc import Iterator

from cdg_service.errors import NotFound, Unavailable
from cdg_service.operations.state.definition import definition_of
from cdg_service.operations.steps import claims
from cdg_service.store import checkpoints, queue
from cdg_service.store.database import Database, Transaction
from cdg_service.store.job_row import LANES, JobRow
from cdg_service.worker.compiler import Compiler
from cdg_service.worker.turns import Turns

OVERRUN_SECONDS = 1.0
_JOBS_LOOKED_AT = 50
_LOOK_SECONDS, _TURN_SECONDS = 0.1, 0.25
# Another large job would double the worker's memory, and could keep this thread as long.
_LARGEST_POPULATION, _MOST_NEW_RESULTS, _LARGEST_CHECKPOINT_BYTES = 1_000, 5_000, 10_000_000


class Relief:
    """While entered, it takes turns whenever the worker's own has long had no chance to yield."""

    def __init__(
        self, database: Database, lease_seconds: float, compiler: Compiler, stop: threading.Event
    ) -> None:
        self._database, self._lease_seconds = database, lease_seconds
        self._stop = stop
        self._turns = Turns(database, lease_seconds)
        self._overrun_at: float | None = None
        self._done = threading.Event()
        self._thread = threading.Thread(target=self._run, name="cdg-relief", daemon=True)
        compiler.worker_threads.add(self._thread)

    def __enter__(self) -> "Relief":
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._done.set()
        self._thread.join()

    @contextlib.contextmanager
    def standing_by(self) -> Iterator[None]:
        """Around a turn of the worker."""
        self.note_chance_to_yield()
        try:
            yield
        finally:
            self._overrun_at = None

    def note_chance_to_yield(self) -> None:
        self._overrun_at = time.monotonic() + OVERRUN_SECONDS

    def _run(self) -> None:
        has_worked = False
        while not self._done.wait(0 if has_worked else _LOOK_SECONDS):
            has_worked = False
            with contextlib.suppress(Unavailable, NotFound):
                self._turns.make_up_for_an_outage()
                if (overrun_at := self._overrun_at) is not None and time.monotonic() >= overrun_at:
                    has_worked = sum(map(self._serve, LANES)) > 0

    def _serve(self, lane: str) -> bool:
        with self._database.read() as transaction:
            due = queue.due_jobs(transaction, lane, _JOBS_LOOKED_AT)
            small = next((job for job in due if _is_small(transaction, job)), None)
        if not (claim := small and claims.claim_job(self._database, small.id, self._lease_seconds)):
            return False
        end = time.monotonic() + _TURN_SECONDS
        self._turns.take(claim, lambda: time.monotonic() >= end, self._stop)
        return True


def _is_small(transaction: Transaction, job: JobRow) -> bool:
    return (
        job.results - job.absorbed <= _MOST_NEW_RESULTS
        and definition_of(transaction, job).generation_size <= _LARGEST_POPULATION
        and checkpoints.size(transaction, job) <= _LARGEST_CHECKPOINT_BYTES
    )
