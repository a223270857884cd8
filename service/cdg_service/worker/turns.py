"""Take a turn on a claimed job: keep the claim meanwhile, and hand it back after a fault."""

import contextlib
import logging
import threading
import time
from collections.abc import Callable

from cdg_engine.kernels.interruption import Interrupted
from cdg_engine.warm_up import CompilationStopped, Needs
from cdg_service.errors import NotFound, Unavailable
from cdg_service.models.evaluations import storable_error
from cdg_service.operations.steps import claims
from cdg_service.operations.steps.turn import take_turn
from cdg_service.store.database import Database
from cdg_service.store.job_row import JobRow

logger = logging.getLogger(__name__)


class Turns:
    """One thread's turns."""

    def __init__(self, database: Database, lease_seconds: float) -> None:
        self._database, self._lease_seconds = database, lease_seconds
        self._interrupted: JobRow | None = None
        self._held: JobRow | None = None
        self._next_renewal = 0.0

    def make_up_for_an_outage(self) -> None:
        if self._interrupted is not None:  # An outage is not the job's fault.
            claims.abandon(self._database, self._interrupted)
            self._interrupted = None

    def take(
        self, claim: JobRow, should_yield: Callable[[], bool], is_stopping: Callable[[], bool]
    ) -> Needs | None:
        try:
            self._hold(claim)
            return take_turn(self._database, claim, should_yield, is_stopping)
        except (CompilationStopped, Interrupted, NotFound):
            claims.abandon(self._database, claim)
        except Unavailable:
            self._interrupted = claim
            raise
        except Exception as error:
            logger.exception("A turn crashed", extra={"job_id": claim.id})
            claims.abandon(self._database, claim, storable_error(f"{type(error).__name__}: {error}"))
        finally:
            self._held = None
        return None

    def _hold(self, claim: JobRow) -> None:
        """Turns share a thread until it first wakes, since waiting for a new one would delay each batch."""
        self._held = claim
        if (now := time.monotonic()) >= self._next_renewal:
            threading.Thread(target=self._renew, name="lease", daemon=True).start()
            self._next_renewal = now + self._lease_seconds / 3

    def _renew(self) -> None:
        """Keep the claim that is held on waking: one generation or one large import can outlast a lease."""
        time.sleep(self._lease_seconds / 3)
        claim = self._held
        while claim is not None and claim is self._held:
            with contextlib.suppress(Unavailable):
                claims.extend(self._database, claim, self._lease_seconds)
            time.sleep(self._lease_seconds / 3)
