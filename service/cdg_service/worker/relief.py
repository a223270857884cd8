"""A generation of a very large job takes many seconds, and cannot be cut. Small jobs go on beside it."""

import contextlib
import threading
import time
from collections.abc import Iterator

from cdg_service.errors import Unavailable
from cdg_service.operations.state.definition import definition_of
from cdg_service.operations.steps import claims
from cdg_service.store import checkpoints, queue
from cdg_service.store.database import Database
from cdg_service.store.job_row import LANES, JobRow
from cdg_service.worker.compiler import Compiler
from cdg_service.worker.turns import Turns

OVERRUN_SECONDS = 1.0
_LOOK_SECONDS, _TURN_SECONDS = 0.1, 0.25
# Another large job would double the worker's memory, and could keep this thread as long.
_LARGEST_POPULATION, _MOST_NEW_RESULTS, _LARGEST_CHECKPOINT_BYTES = 1_000, 5_000, 10_000_000


class Relief:
    """While entered, it takes turns whenever the worker's own has long had no chance to yield."""

    def __init__(self, database: Database, lease_seconds: float, compiler: Compiler) -> None:
        self._database, self._lease_seconds = database, lease_seconds
        self._turns = Turns(database, lease_seconds)
        self._overrun_at: float | None = None
        self._too_large: set[str] = set()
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
            with contextlib.suppress(Unavailable):
                self._turns.make_up_for_an_outage()
                if (overrun_at := self._overrun_at) is None or time.monotonic() < overrun_at:
                    self._too_large.clear()
                else:
                    has_worked = sum(map(self._serve, LANES)) > 0

    def _serve(self, lane: str) -> bool:
        with self._database.read() as transaction:
            if not queue.has_due_job(transaction, lane):
                return False
        if (claim := claims.claim_next(self._database, lane, self._lease_seconds, self._too_large)) is None:
            return False
        if self._is_small(claim):
            end = time.monotonic() + _TURN_SECONDS
            self._turns.take(claim, lambda: time.monotonic() >= end)
        else:
            self._too_large.add(claim.id)
            claims.abandon(self._database, claim)
        return True

    def _is_small(self, job: JobRow) -> bool:
        try:
            with self._database.read() as transaction:
                return (
                    definition_of(transaction, job).population <= _LARGEST_POPULATION
                    and job.results - job.absorbed <= _MOST_NEW_RESULTS
                    and checkpoints.size(transaction, job) <= _LARGEST_CHECKPOINT_BYTES
                )
        except Exception:  # The worker's own turn meets the fault again, and reports it.
            return False
