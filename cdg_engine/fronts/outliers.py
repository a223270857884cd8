"""Points that must not set the scale on which a front is judged: penalties, and a few extreme designs.

The search only needs to survive a value such as 1e30, which `find_penalties` sees to. A reference point or
a knee is already misled by 9999.
"""

import re

import numpy as np

from cdg_engine.designs.penalties import find_penalties
from cdg_engine.kernels.arrays import BoolArray, FloatArray

# Gaps are measured in the span of the values below them.
_PENALTY_GAP, _CODE_GAP, _EXTREME_GAP = 100.0, 2.0, 3.0
# A penalty also dwarfs the values themselves, which a dearer material in a narrow price range does not.
_PENALTY_RATIO = 20.0
_VAST_RATIO = 1e5  # So many empty decades mark penalties, even where they are most of a front.
_FEWEST_LEVELS = 3
# 999 and 9999.9 and their like, and powers of ten from 10,000.
_CODE = re.compile(r"9\.99+0*e\+(?!0[01])\d+|1\.0*e\+(?!0[0-3])\d+")
_FEWEST_POINTS = 7


def find_penalised(F: FloatArray) -> BoolArray:
    """Which rows of the finite, minimised `F` have a value that stands for "invalid". Never all of them."""
    penalised = find_penalties(np.ascontiguousarray(F))
    if penalised.all():
        return ~penalised
    rest = F[~penalised]
    for column, values in zip(F.T, rest.T, strict=True):
        if not (widened := penalised | (column >= _lowest_penalty(values))).all():
            penalised = widened
    return penalised


def find_codes(values: FloatArray) -> BoolArray:
    """Which of some finite values are beyond doubt no measurements. A steep or dear design is not one."""
    magnitudes = np.abs(values)[:, None]
    is_code = find_penalties(magnitudes)
    for row in np.flatnonzero(find_penalised(magnitudes) & ~is_code):
        is_code[row] = bool(_CODE.fullmatch(f"{magnitudes[row, 0]:.12e}"))
    return is_code


def find_extremes(F: FloatArray) -> BoolArray:
    """The penalised rows, and those that lie far from all the others, in any units. Never all of them."""
    extreme = find_penalised(F)
    rest = F[~extreme]
    if len(rest) >= _FEWEST_POINTS:
        for column, values in zip(F.T, rest.T, strict=True):
            low, high = _usual_range(np.sort(values))
            if not (widened := extreme | (column < low) | (column > high)).all():
                extreme = widened
    return extreme


def _lowest_penalty(values: FloatArray) -> float:
    levels, counts = np.unique(values / 2, return_counts=True)  # Halved: a span may exceed float64.
    below, gaps = levels[:-1] - levels[:1], np.diff(levels)
    for at in np.flatnonzero(gaps / _CODE_GAP > below).tolist():
        if at + 1 < _FEWEST_LEVELS:
            continue
        first = 2 * float(levels[at + 1])
        if _CODE.fullmatch(f"{abs(first):.12e}"):
            return first
        above = int(counts[at + 1 :].sum())
        is_flat = gaps[at] / _PENALTY_RATIO > levels[-1] - levels[at + 1]
        # Several values that agree need less of a gap than one that stands alone.
        least_gap = _PENALTY_RATIO if is_flat and above > 1 else _PENALTY_GAP
        magnitude = max(abs(levels[0]), abs(levels[at]))
        if gaps[at] / least_gap > below[at] and gaps[at] / _PENALTY_RATIO > magnitude:
            # Values that crowd toward zero leave such gaps too, but what follows is small, or most of them.
            is_vast = at + 1 >= _FEWEST_POINTS and gaps[at] / _VAST_RATIO > magnitude
            signs = (abs(first) >= 100, 2 * above <= len(values), bool(is_flat), bool(is_vast))
            if sum(signs) >= 2:
                return first
    return np.inf


def _usual_range(ordered: FloatArray) -> tuple[float, float]:
    """The limits beyond which a value is extreme: one of a few, or of a minority beyond a wide gap."""
    halves, count = ordered / 2, len(ordered)
    few = min(max(3, count // 20), count // 4)
    low, high = halves[few], halves[-few - 1]
    if low == high:
        return -np.inf, np.inf
    with np.errstate(over="ignore"):
        reach = _EXTREME_GAP * (high - low)
        lowest, highest = 2 * (low - reach), 2 * (high + reach)
    spans = halves[:-1] - halves[0]
    beyond_gap = np.flatnonzero((np.diff(halves) / _EXTREME_GAP > spans) & (spans > 0))
    for at in beyond_gap[beyond_gap >= count // 2][:1].tolist():
        if len(np.unique(ordered[: at + 1])) >= _FEWEST_POINTS - 2:
            highest = min(highest, ordered[at])
    return float(lowest), float(highest)
