"""Whether the front of a user's problem still improves, judged on its own scale.

The job's hypervolume alone cannot tell. From a far reference point every gain looks small, and a near one
does not see the gains beyond it.
"""

import numpy as np

from cdg_engine.designs.evaluated import Points
from cdg_engine.fronts.indicators import hypervolume, point_beyond
from cdg_engine.fronts.outliers import find_extremes
from cdg_engine.kernels.arrays import FloatArray
from cdg_service.store import evaluations
from cdg_service.store.database import Database
from cdg_service.store.job_row import JobRow

_MOST_IMPORTS_CHECKED = 5_000


def track_front(database: Database, job: JobRow, front: Points, focus: FloatArray) -> None:
    if job.stagnation is None:
        return
    if len(inside := np.flatnonzero((front.F <= focus).all(axis=1))):
        front = front.take(inside)
    if not len(front) or _is_all_imported(database, job, front):
        job.track_gain(None)
        return
    usual = front.F[~find_extremes(front.F)]
    corner = point_beyond(usual)
    before = (job.last_gain or {}).get("front")
    has_grown = (
        before is None
        or bool((usual >= np.array(before["reference"])).any())
        or hypervolume(usual, before["reference"]) > before["hypervolume"] * (1 + job.stagnation["tolerance"])
    )
    scale = {"reference": corner.tolist(), "hypervolume": hypervolume(usual, corner)}
    job.track_gain(job.latest["hypervolume"], front=scale, has_grown=has_grown)


def _is_all_imported(database: Database, job: JobRow, front: Points) -> bool:
    """Then the search is still catching up with earlier work, and its gains don't show on the front."""
    if len(front) > min(job.imported, _MOST_IMPORTS_CHECKED):
        return False
    with database.read() as transaction:
        return all(row.imported for row in evaluations.by_ids(transaction, job, front.ids.tolist()).values())
