"""Which designs of a noisy problem to measure again.

Of many designs that are alike, the front holds those that were measured luckily. Another measurement pushes
such a design back, and uncovers the next. So the front is only true after many.
"""

import heapq
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cdg_engine.designs.constraints import ViolationMeter
from cdg_engine.driving.budget import Budget
from cdg_engine.kernels.arrays import FloatArray, IntArray

# Under full noise: the share of repeats while the search goes on, and the share of the budget after it.
_EARLY_SHARE, _LAST_SHARE = 0.15, 0.63
_LAST_SHARE_FOR_SURFACE = 0.72  # Past two objectives, a front has several times as many points.
_OPENING = (
    120  # These have no repeats: a model learns more from new designs, and the front is soon overtaken.
)
_LEAST_LEAD, _LEAD_POWER = 0.04, 2.5
_FULL_NOISE = 0.03  # As a share of the front's range.
_LEAST_SEVERITY = 0.02
_NO_END = 2**53
FEWEST_CONTENDERS, _MOST_CONTENDERS = 6, 400
_FEWEST_REPEATS = 4  # To believe that the noise is small.


@dataclass(frozen=True)
class Contenders:
    """The feasible front, and the layers behind a small one; only what is within the focus, if any is.

    A row per design: the means of its minimised objectives `F` and its constraints `C`.

    Attributes:
        standard_errors: Of `F` and then of `C`.
        tries: Its `repeats`, its failures and its measurements under way.
    """

    F: FloatArray
    C: FloatArray
    standard_errors: FloatArray
    repeats: IntArray
    tries: IntArray


class Noise(NamedTuple):
    """The standard deviations of the objectives and constraints, and on how many repeats they rest."""

    deviations: FloatArray
    repeats: int


def choose_repeats(
    designs: Contenders, pooled: Noise, meter: ViolationMeter, count: int, budget: Budget, focus: FloatArray
) -> IntArray:
    """The rows to measure again among the next `count` evaluations. A row may come several times."""
    rows = np.argsort(designs.tries, kind="stable")[:_MOST_CONTENDERS]
    if not len(rows):
        return rows
    # The search goes on until it has reached the focus.
    spent, limit = budget.committed, budget.limit if (designs.F <= focus).all() else _NO_END
    F, noise = designs.F[rows] / 2, pooled.deviations  # Halved: a range may exceed float64.
    span, m = np.ptp(F, axis=0), F.shape[1]
    with np.errstate(all="ignore"):
        severity = float(np.sqrt(np.fmin(np.fmax.reduce(noise[:m] / 2 / span, initial=0) / _FULL_NOISE, 1)))
        may_be_infeasible = (meter.margins(designs.C[rows]) > -2 * noise[m:]).any()
        if may_be_infeasible or pooled.repeats < _FEWEST_REPEATS:
            severity = 1.0
        # How far each design is ahead of all others, in standard deviations: that much of it may be luck.
        Z = np.nan_to_num((F - F.min(axis=0)) / np.maximum(noise[:m] / 2, 0.01 * span))
    leads = (Z[None] - Z[:, None]).max(axis=2) + np.diag(np.full(len(Z), np.inf))
    weights = (leads.min(axis=1).clip(0, 1) + _LEAST_LEAD) ** _LEAD_POWER
    due = [_repeats_until(end, limit, max(severity, _LEAST_SEVERITY), m) for end in (spent, spent + count)]
    return _share_out(min(due[1] - due[0], count), rows, designs.tries[rows] / weights)


def pooled_noise(standard_errors: FloatArray, repeats: IntArray) -> Noise:
    """From the designs that were measured more than once."""
    counts, total = repeats[:, None], int((repeats - 1).sum())
    deviations = standard_errors * np.sqrt(counts)
    with np.errstate(over="ignore"):
        return Noise(np.sqrt((deviations**2 * (counts - 1)).sum(axis=0) / max(total, 1)), total)


def _repeats_until(spent: int, budget: int, severity: float, n_objectives: int) -> int:
    last_share = _LAST_SHARE if n_objectives <= 2 else _LAST_SHARE_FOR_SURFACE
    searching = round((1 - last_share * severity) * budget)
    early = max(min(spent, searching) - _OPENING, 0)
    return int(_EARLY_SHARE * severity * early) + max(spent - searching, 0)


def _share_out(count: int, rows: IntArray, ranks: FloatArray) -> IntArray:
    """The lowest rank first. A row's turn comes again only slowly, since its result may settle the matter."""
    queue = [(rank, row, 1) for rank, row in sorted(zip(ranks.tolist(), rows.tolist(), strict=True))]
    chosen = []
    for _ in range(count):
        rank, row, turn = queue[0]
        chosen.append(row)
        heapq.heapreplace(queue, (rank * (1 + 2 / turn), row, turn + 1))
    return np.array(chosen, np.int64)
