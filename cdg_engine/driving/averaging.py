"""Repeated measurements of a design, as one."""

from typing import NamedTuple

import numpy as np

from cdg_engine.driving.sorted_rows import inserted, places_of
from cdg_engine.kernels.arrays import FloatArray, IntArray


class Averages(NamedTuple):
    """A row per design, in the order of their `keys`.

    Attributes:
        ids: The lowest id among its results.
        standard_errors: Of the `means`; NaN where there are fewer than two values.
    """

    keys: IntArray
    ids: IntArray
    repeats: IntArray
    means: FloatArray
    standard_errors: FloatArray

    @staticmethod
    def of(keys: IntArray, ids: IntArray, values: FloatArray) -> "Averages":
        """Results with one key are one design's. NaN is left out. The rows' order makes no difference."""
        order = np.lexsort((ids, keys))
        keys, ids, values = keys[order], ids[order], values[order]
        distinct, starts, repeats = np.unique(keys, return_index=True, return_counts=True)
        if not len(keys):
            return Averages(distinct, ids, repeats, values, values)
        is_there = np.isfinite(values)
        counts = np.add.reduceat(is_there, starts, dtype=np.int64)
        with np.errstate(all="ignore"):
            # Measured from the least and in units of the range, equal values stay exact and none overflows.
            least = np.fmin.reduceat(values, starts)
            half_range = np.fmax.reduceat(values, starts) / 2 - least / 2
            shares = np.nan_to_num(
                (values / 2 - least.repeat(repeats, 0) / 2) / half_range.repeat(repeats, 0)
            )
            mean = np.add.reduceat(shares, starts) / counts
            squares = np.add.reduceat(is_there * (shares - mean.repeat(repeats, 0)) ** 2, starts)
            errors = half_range * (2 * np.sqrt(squares / (counts - 1) / counts))
            return Averages(
                distinct, ids[starts], repeats, least + mean * half_range + mean * half_range, errors
            )

    def updated(self, changed: "Averages") -> "Averages":
        """A copy in which these rows replace those with their keys, or are added."""
        is_new = places_of(self.keys, changed.keys) < 0
        merged = Averages._make(inserted(self, [column[is_new] for column in changed]))
        rows = merged.keys.searchsorted(changed.keys)
        for column, values in zip(merged, changed, strict=True):
            column[rows] = values
        return merged
