"""The exact hypervolume that designs add together, for up to three objectives.

What a front leaves open is cut into boxes, at most twice as many as it has points, by its local upper bounds
(Lacour, Klamroth and Fonseca, 2017). All values are minimised, and the reference point is 0.
"""

import numpy as np

from cdg_engine.kernels.arrays import FloatArray, IntArray
from cdg_engine.kernels.compilation import kernel

MOST_OBJECTIVES = 3


@kernel
def pick_by_boxes(
    samples: FloatArray, front: FloatArray, n_given: int, count: int, least_gain: float
) -> IntArray:
    """As `most_gainful`. Each sample has a front of its own, which the picks' outcomes join."""
    n_designs, n_samples, m = samples.shape
    room = 2 * (len(front) + n_given + count) + 4
    spare, volumes = np.empty((m, m, m * room)), np.empty(room)
    limits, sizes = _open_boxes(front, n_samples, room, spare)
    for design in range(n_given):
        for sample in range(n_samples):
            sizes[sample] = _insert(limits[sample], sizes[sample], samples[design, sample], spare)
    # A gain can only shrink as designs are picked, so only the leader's needs to be brought up to date.
    gains, dates, picks = np.empty(n_designs), np.empty(n_designs, np.int64), np.empty(count, np.int64)
    for design in range(n_designs):
        dates[design] = 0
        gains[design] = _gain(limits, sizes, samples[design], volumes) if design >= n_given else 0.0
    n_picked = 0
    while n_picked < count:
        leader = 0
        for design in range(n_designs):
            leader = design if gains[design] > gains[leader] else leader
        if not gains[leader] > least_gain:
            break
        if dates[leader] < n_picked:
            gains[leader], dates[leader] = _gain(limits, sizes, samples[leader], volumes), n_picked
            continue
        for sample in range(n_samples):
            sizes[sample] = _insert(limits[sample], sizes[sample], samples[leader, sample], spare)
        picks[n_picked], gains[leader] = leader, 0.0
        n_picked += 1
    return picks[:n_picked]


@kernel
def _open_boxes(
    front: FloatArray, n_samples: int, room: int, spare: FloatArray
) -> tuple[FloatArray, IntArray]:
    """As [sample, k, j, box]: coordinate j of the point that limits the box in objective k. And how many."""
    m = front.shape[1]
    limits, sizes = np.empty((n_samples, m, m, room)), np.empty(n_samples, np.int64)
    for k in range(m):
        for j in range(m):
            limits[0, k, j, 0] = 0.0 if j == k else -np.inf
    sizes[0] = 1
    for point in front:
        sizes[0] = _insert(limits[0], sizes[0], point, spare)
    for sample in range(n_samples):
        sizes[sample] = sizes[0]
        for k in range(m):
            for j in range(m):
                for box in range(sizes[0]):
                    limits[sample, k, j, box] = limits[0, k, j, box]
    return limits, sizes


@kernel
def _gain(limits: FloatArray, sizes: IntArray, outcomes: FloatArray, volumes: FloatArray) -> float:
    most = 0
    for size in sizes:
        most = max(most, size)
    for box in range(most):
        volumes[box] = 0.0
    m = outcomes.shape[1]
    for sample in range(len(sizes)):
        z, own, size = outcomes[sample], limits[sample], sizes[sample]
        z0, top0 = z[0], own[0, 0]
        if not z0 < 0:
            continue
        if m == 1:
            volumes[0] += max(top0[0] - z0, 0.0)
            continue
        z1, top1, low1 = z[1], own[1, 1], own[0, 1]
        if m == 2:
            for box in range(size):
                volumes[box] += _above(top0[box], z0) * _above(top1[box], _larger(low1[box], z1))
            continue
        z2, top2, low2, other_low2 = z[2], own[2, 2], own[0, 2], own[1, 2]
        for box in range(size):
            area = _above(top0[box], z0) * _above(top1[box], _larger(low1[box], z1))
            volumes[box] += area * _above(top2[box], _larger(_larger(low2[box], other_low2[box]), z2))
    total = 0.0
    for box in range(most):
        total += volumes[box]
    return total / len(sizes)


@kernel
def _larger(a: float, b: float) -> float:
    return a if a > b else b


@kernel
def _above(a: float, b: float) -> float:
    return _larger(a - b, 0.0)


@kernel
def _insert(limits: FloatArray, size: int, point: FloatArray, spare: FloatArray) -> int:
    """Replace each box whose corner `point` dominates, and return the new count. Ties go to older points."""
    m, n_new = len(point), 0
    for box in range(size - 1, -1, -1):
        is_hit = True
        for j in range(m):
            is_hit &= point[j] < limits[j, j, box]
        if not is_hit:
            continue
        for lowered in range(m):
            is_needed = True
            for k in range(m):
                is_needed &= k == lowered or point[lowered] >= limits[k, lowered, box]
            for k in range(m * is_needed):
                for j in range(m):
                    spare[k, j, n_new] = point[j] if k == lowered else limits[k, j, box]
            n_new += is_needed
        size -= 1
        for k in range(m):
            for j in range(m):
                limits[k, j, box] = limits[k, j, size]
    for k in range(m):
        for j in range(m):
            for box in range(n_new):
                limits[k, j, size + box] = spare[k, j, box]
    return size + n_new
