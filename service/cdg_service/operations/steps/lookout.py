"""Whether a turn that thinks for long is still wanted."""

import time
from collections.abc import Callable
from contextlib import suppress

from cdg_service.errors import Unavailable
from cdg_service.operations.steps import claims
from cdg_service.operations.steps.stop_watch import StopWatch
from cdg_service.store.database import Database
from cdg_service.store.job_row import JobRow

LOOK_SECONDS = 0.25


class Lookout:
    """It looks only while the turn has no chance to end by itself, so a quick turn is always finished."""

    def __init__(self, database: Database, claim: JobRow, watch: StopWatch, is_stopping: Callable[[], bool]):
        self._database, self._claim, self._watch, self._is_stopping = database, claim, watch, is_stopping
        self._began_too_late = watch.is_out_of_time()  # Then it is the turn that ends the job.
        self.put_off()

    def put_off(self) -> None:
        self._next_look = time.monotonic() + LOOK_SECONDS

    def is_turn_unwanted(self) -> bool:
        if time.monotonic() < self._next_look:
            return False
        if self._is_stopping() or (not self._began_too_late and self._watch.is_out_of_time()):
            return True
        with suppress(Unavailable):  # The database may be back before the turn ends.
            if not claims.is_held(self._database, self._claim):
                return True
        self.put_off()
        return False
