"""A turn may think for minutes, and a huge generation takes many seconds. Smaller turns go on beside it."""

import contextlib
import threading
import time
from collections.abc import Iterator
from typing import NamedTuple

from cdg_service.errors import NotFound, Unavailable
from cdg_service.operations.state import scheduling, stock
from cdg_service.operations.state.definition import definition_of
from cdg_service.operations.steps import claims
from cdg_service.store import checkpoints, queue
from cdg_service.store.database import Database, Transaction
from cdg_service.store.job_row import LANES, JobRow
from cdg_service.worker.compiler import Compiler
from cdg_service.worker.turns import Turns

_JOBS_LOOKED_AT = 200
_LOOK_SECONDS, _TURN_SECONDS = 0.1, 0.25
# Another large job would double the worker's memory, and could keep this thread as long.
_LARGEST_POPULATION, _MOST_NEW_RESULTS, _LARGEST_CHECKPOINT_BYTES = 1_000, 5_000, 10_000_000


class _Tier(NamedTuple):
    """Which turns a thread takes, and after how long a wait for the worker's own."""

    most_thought: float
    overrun_seconds: float


# Quick turns have a thread of their own, so that no number of thinking jobs can keep them waiting.
TIERS = (_Tier(0.25, 0.1), _Tier(stock.MOST_PER_TURN + 1, 1.0))


class Relief:
    """While entered, it takes turns whenever the worker's own has long had no chance to yield."""

    def __init__(self, database: Database, lease_seconds: float, compiler: Compiler, stop: threading.Event):
        self._database, self._lease_seconds, self._stop = database, lease_seconds, stop
        self._busy_since: float | None = None
        self._done = threading.Event()
        self._threads = [
            threading.Thread(target=self._run, args=(tier,), name="cdg-relief", daemon=True) for tier in TIERS
        ]
        compiler.worker_threads.update(self._threads)

    def __enter__(self) -> "Relief":
        for thread in self._threads:
            thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._done.set()
        for thread in self._threads:
            thread.join()

    @contextlib.contextmanager
    def standing_by(self) -> Iterator[None]:
        """Around a turn of the worker."""
        self.note_chance_to_yield()
        try:
            yield
        finally:
            self._busy_since = None

    def note_chance_to_yield(self) -> None:
        self._busy_since = time.monotonic()

    def _run(self, tier: _Tier) -> None:
        turns, has_worked = Turns(self._database, self._lease_seconds), False
        while not (self._done.wait(0 if has_worked else _LOOK_SECONDS) or self._stop.is_set()):
            has_worked = False
            with contextlib.suppress(Unavailable, NotFound):
                turns.make_up_for_an_outage()
                if (
                    since := self._busy_since
                ) is not None and time.monotonic() >= since + tier.overrun_seconds:
                    has_worked = sum(self._serve(turns, tier, lane) for lane in LANES) > 0

    def _serve(self, turns: Turns, tier: _Tier, lane: str) -> bool:
        with self._database.read() as transaction:
            due = queue.due_jobs(transaction, lane, _JOBS_LOOKED_AT)
            small = next((job for job in due if _is_small(transaction, job, tier)), None)
        if not (claim := small and claims.claim_job(self._database, small.id, self._lease_seconds)):
            return False
        end = time.monotonic() + _TURN_SECONDS
        turns.take(claim, lambda: time.monotonic() >= end, lambda: self._stop.is_set() or self._done.is_set())
        return True


def _is_small(transaction: Transaction, job: JobRow, tier: _Tier) -> bool:
    if job.results - job.absorbed > _MOST_NEW_RESULTS:
        return False
    definition = definition_of(transaction, job)
    return (
        max(definition.settings.parameters["population"], definition.generation_size) <= _LARGEST_POPULATION
        and scheduling.thought_needed(job, definition) <= tier.most_thought
        and checkpoints.size(transaction, job) <= _LARGEST_CHECKPOINT_BYTES
    )
