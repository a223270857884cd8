"""Recover from a damaged checkpoint, which holds nothing that cannot be computed again."""

import logging
from collections.abc import Callable
from typing import TypeVar

from cdg_engine.algorithms.base import IMPORTED
from cdg_service.errors import Unavailable
from cdg_service.operations.state import scheduling
from cdg_service.operations.state.definition import definition_of
from cdg_service.store import checkpoints, evaluations, history, jobs, snapshots
from cdg_service.store.checkpoints import DamagedCheckpoint
from cdg_service.store.database import Database

logger = logging.getLogger(__name__)

Result = TypeVar("Result")


def discard_checkpoint(database: Database, job_id: str, damage: DamagedCheckpoint) -> bool:
    """Rebuild a problem's search from its evaluations, or a benchmark's from its seed.

    Returns whether the front can be read at once.
    """
    logger.warning("Discarding a damaged checkpoint: %s", damage, extra={"job_id": job_id})
    with database.write() as transaction:
        job = jobs.get(transaction, job_id, lock=True)
        definition = definition_of(transaction, job)
        checkpoints.clear(transaction, job)
        # A tag points into the lost state, so the new search gets these designs as it would get imports.
        evaluations.set_all_tags(transaction, job, IMPORTED)
        job.forget_search(transaction.now)
        if definition.benchmark is not None:
            history.clear(transaction, job)
            snapshots.clear(transaction, job)
        scheduling.save(transaction, job, definition, announce=True)
    return definition.benchmark is None


def repairing(database: Database, job_id: str, operation: Callable[[], Result]) -> Result:
    """Run an operation that reads the job's checkpoint."""
    try:
        return operation()
    except DamagedCheckpoint as damage:
        if not discard_checkpoint(database, job_id, damage):
            raise Unavailable("The job's saved state was damaged; it starts again from its seed") from None
    return operation()
