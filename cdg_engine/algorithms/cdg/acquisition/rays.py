"""The hypervolume that designs add together, for any number of objectives, summed along rays.

All values are minimised, and the rays start at the reference point, which is 0.
"""

import numpy as np

from cdg_engine.kernels.arrays import FloatArray, IntArray
from cdg_engine.kernels.compilation import kernel

_RAYS = 1000


def pick_by_rays(
    samples: FloatArray,
    front: FloatArray,
    n_given: int,
    count: int,
    least_gain: float,
    rng: np.random.Generator,
) -> IntArray:
    """As `most_gainful`."""
    rays = np.abs(rng.standard_normal((front.shape[1], _RAYS)))
    per_unit = np.sqrt((rays**2).sum(axis=0)) / (rays + 1e-12)
    return _pick(samples, front, per_unit, n_given, count, least_gain * _RAYS * samples.shape[1])


@kernel
def _cover(point: FloatArray, per_unit: FloatArray, volumes: FloatArray) -> None:
    """Fill `volumes` with how much of each ray's cone the point dominates."""
    for ray in range(len(volumes)):
        volumes[ray] = np.inf
    for j in range(len(point)):
        distance, row = max(-point[j], 0.0), per_unit[j]
        for ray in range(len(volumes)):
            length = distance * row[ray]
            volumes[ray] = length if length < volumes[ray] else volumes[ray]
    for ray in range(len(volumes)):
        volumes[ray] *= volumes[ray]


@kernel
def _covered_by(front: FloatArray, given: FloatArray, per_unit: FloatArray) -> FloatArray:
    """As [sample, ray]."""
    covered, volumes = np.empty((given.shape[1], per_unit.shape[1])), np.empty(per_unit.shape[1])
    first = covered[0]
    for ray in range(len(first)):
        first[ray] = 0.0
    for point in front:
        _cover(point, per_unit, volumes)
        for ray in range(len(first)):
            first[ray] = volumes[ray] if volumes[ray] > first[ray] else first[ray]
    for sample in range(len(covered) - 1, -1, -1):
        row = covered[sample]
        for ray in range(len(row)):
            row[ray] = first[ray]
        for outcomes in given:
            _cover(outcomes[sample], per_unit, volumes)
            for ray in range(len(row)):
                row[ray] = volumes[ray] if volumes[ray] > row[ray] else row[ray]
    return covered


@kernel
def _pick(
    samples: FloatArray, front: FloatArray, per_unit: FloatArray, n_given: int, count: int, least_gain: float
) -> IntArray:
    n_designs, n_samples, n_rays = len(samples), samples.shape[1], per_unit.shape[1]
    covered, volumes, added = (
        _covered_by(front, samples[:n_given], per_unit),
        np.empty(n_rays),
        np.empty(n_rays),
    )
    # A gain can only shrink as designs are picked, so only the leader's needs to be brought up to date.
    gains, dates, picks = np.empty(n_designs), np.empty(n_designs, np.int64), np.empty(count, np.int64)
    for design in range(n_designs):
        gains[design], dates[design] = np.inf if design >= n_given else 0.0, -1
    n_picked = 0
    while n_picked < count:
        leader = 0
        for design in range(n_designs):
            leader = design if gains[design] > gains[leader] else leader
        if not gains[leader] > least_gain:
            break
        is_picked = dates[leader] == n_picked
        for ray in range(n_rays):
            added[ray] = 0.0
        for sample in range(n_samples):
            _cover(samples[leader, sample], per_unit, volumes)
            row = covered[sample]
            for ray in range(n_rays):
                more = volumes[ray] - row[ray] if volumes[ray] > row[ray] else 0.0
                added[ray] += more
                row[ray] += more * is_picked
        gains[leader], dates[leader] = 0.0, n_picked
        for ray in range(0 if is_picked else n_rays):
            gains[leader] += added[ray]
        picks[n_picked] = leader
        n_picked += is_picked
    return picks[:n_picked]
