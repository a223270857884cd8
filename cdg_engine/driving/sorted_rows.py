"""Tables that are kept in the order of their first column, without ever being sorted again."""

from collections.abc import Sequence

import numpy as np

from cdg_engine.kernels.arrays import IntArray


def places_of(ascending: IntArray, values: IntArray) -> IntArray:
    """Where each value stands, or -1."""
    places = np.searchsorted(ascending, values)
    return np.where(np.searchsorted(ascending, values, "right") > places, places, -1)


def inserted(table: Sequence[np.ndarray], new: Sequence[np.ndarray]) -> list[np.ndarray]:
    """A copy of the table's columns, with the new rows in their places."""
    order = np.argsort(new[0], kind="stable")
    places = table[0].searchsorted(new[0][order])
    return [
        np.insert(_as_items(old), places, _as_items(added[order])).view(old.dtype).reshape(-1, *old.shape[1:])
        for old, added in zip(table, new, strict=True)
    ]


def _as_items(column: np.ndarray) -> np.ndarray:
    """Only along a single axis does numpy copy whole stretches at once."""
    if column.ndim == 1:
        return column
    return np.ascontiguousarray(column).view((np.void, column.itemsize * column.shape[1])).ravel()
