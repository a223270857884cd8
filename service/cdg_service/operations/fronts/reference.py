"""The automatic reference point: a little beyond the first results and the front, whatever the penalties."""

import numpy as np

from cdg_engine.fronts.indicators import point_beyond
from cdg_engine.fronts.outliers import find_penalised
from cdg_engine.kernels.arrays import FloatArray
from cdg_service.operations.state.definition import Definition
from cdg_service.store import evaluations
from cdg_service.store.database import Transaction
from cdg_service.store.job_row import JobRow

# A reference this many times farther than need be was set by penalties that could not yet be told apart.
_TOO_FAR = 10


def is_due(job: JobRow, front: FloatArray, *, is_last: bool) -> bool:
    """Whether to `settle`. That reads results, so a reference that covers the front is rarely looked at."""
    if not len(front):
        return False
    if None in job.reference:
        return True
    if not (axes := job.automatic_axes):
        return False
    is_covered = (front[:, axes] < np.array(job.reference)[axes]).all()
    return not is_covered or is_last or job.generation.bit_count() <= 1


def settle(
    transaction: Transaction, job: JobRow, definition: Definition, front: FloatArray, *, first_new: int
) -> None:
    """Set the components that are open, and move the automatic ones if they mislead.

    `first_new` is the arrival number of the first result that the reference has not yet met.
    """

    def feasible(first: int, last: int) -> FloatArray:
        return definition.feasible_objectives(evaluations.arrived(transaction, job, first=first, last=last))

    # All of the new results, and a whole generation's worth where async turns are small.
    start = min(first_new, job.results - definition.generation_size + 1)
    start = max(start, job.results - definition.batch_size + 1)
    recent = feasible(start, job.results)
    if job.automatic_reference is None:
        opening, basis = recent, (start, job.results)
    else:
        basis = job.automatic_reference["basis"]
        opening = feasible(*basis)
    # Recent results only help to tell penalties, unless nothing else is left: a wild one must move nothing.
    pool = np.concatenate([opening, front, recent])
    ordinary = ~find_penalised(pool)
    ends = np.cumsum([len(opening), len(front)])
    opening, front, recent = (
        part[kept] for part, kept in zip(np.split(pool, ends), np.split(ordinary, ends), strict=True)
    )
    known = np.concatenate([opening if len(opening) else recent, front])
    if not len(known):
        return
    target = point_beyond(known)
    job.fill_reference(target.tolist(), basis)
    reference, best = np.array(job.reference), known.min(axis=0)
    is_too_far = (reference / 2 - best / 2) / _TOO_FAR > target / 2 - best / 2
    misleads = (front >= reference).any(axis=0) | (is_too_far & (np.ptp(known / 2, axis=0) > 0))
    job.move_automatic_reference(np.where(misleads, target, reference).tolist())
