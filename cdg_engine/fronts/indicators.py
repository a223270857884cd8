"""Quality indicators of a set of objective vectors, all minimised.

moocore and scipy are imported on first use, so that a process that measures nothing never pays for them.
"""

import math
import sys

import numpy as np
from numpy.typing import ArrayLike

from cdg_engine.kernels.arrays import FloatArray

# The most points whose exact hypervolume takes about a tenth of a second, by number of objectives.
_EXACT_LIMITS = {2: math.inf, 3: math.inf, 4: 10_000, 5: 2000, 6: 300, 7: 80, 8: 40}
_EXACT_LIMIT_BEYOND = 12
_MOOCORE_OBJECTIVES = 31
_ESTIMATE_POINTS = 20_000
_ESTIMATE_WORK = 150_000_000  # points × objectives × samples


def hypervolume(F: ArrayLike, reference: ArrayLike) -> float:
    """The volume that the rows of F, shape (k, m), dominate up to `reference`.

    Exact for up to three objectives, and for sets that are small for their number of objectives;
    otherwise a deterministic estimate at bounded cost. Never infinite.
    """
    corner = np.asarray(reference, dtype=np.float64)
    points = np.asarray(F, dtype=np.float64).reshape(-1, len(corner))
    points = points[((points < corner) & np.isfinite(points)).all(axis=1)]
    if len(points) == 0:
        return 0.0
    # Halving and scaling by powers of two round nothing, and keep every product in range.
    sides = corner / 2 - points / 2
    _, exponents = np.frexp(sides.max(axis=0))
    volume = _union_of_boxes(np.ldexp(sides, -exponents))
    try:
        return math.ldexp(volume, int(exponents.sum()) + len(corner))
    except OverflowError:
        return sys.float_info.max


def _union_of_boxes(sides: FloatArray) -> float:
    """The volume of the union of boxes that share a corner, given their side lengths."""
    import moocore

    count, m = sides.shape
    if m == 1:
        return float(sides.max())
    if m <= _MOOCORE_OBJECTIVES and count <= _EXACT_LIMITS.get(m, _EXACT_LIMIT_BEYOND):
        return float(moocore.hypervolume(-sides, ref=np.zeros(m)))
    sides = sides[:: math.ceil(count / _ESTIMATE_POINTS)]
    samples = min(max(_ESTIMATE_WORK // sides.size, 500), 2**16)
    if m > _MOOCORE_OBJECTIVES:
        return _sampled_union(sides, min(samples, 2000))
    extent = sides.max(axis=0)
    estimate = moocore.hv_approx(-sides / extent, ref=np.zeros(m), nsamples=samples)
    return float(estimate * extent.prod())


def _sampled_union(sides: FloatArray, samples: int) -> float:
    """Karp and Luby's estimate, for more objectives than moocore takes."""
    rng = np.random.default_rng(0)
    volumes = sides.prod(axis=1)
    if volumes.sum() == 0:
        return 0.0
    boxes = sides[rng.choice(len(sides), samples, p=volumes / volumes.sum())]
    covering = [(sides >= point).all(axis=1).sum() for point in boxes * rng.random(boxes.shape)]
    return float(volumes.sum() * np.mean(1 / np.array(covering)))


def igd(F: ArrayLike, true_front: ArrayLike) -> float:
    """The mean distance from each point of the true front to the nearest row of F; infinite for no rows."""
    from scipy.spatial import KDTree

    points = np.asarray(F, dtype=np.float64)
    if len(points) == 0:
        return math.inf
    distances, _ = KDTree(points, balanced_tree=False).query(true_front)
    return float(distances.mean())


def point_beyond(F: ArrayLike) -> FloatArray:
    """A finite reference point a tenth of the range beyond the rows of F."""
    points = np.asarray(F, dtype=np.float64)
    worst, best = points.max(axis=0), points.min(axis=0)
    margin = worst / 10 - best / 10
    margin = np.where(margin > 0, margin, np.where(worst == 0, 1.0, np.abs(worst) / 10))
    with np.errstate(over="ignore"):
        beyond = np.maximum(worst + margin, np.nextafter(worst, np.inf))
    return np.asarray(np.minimum(beyond, sys.float_info.max))
