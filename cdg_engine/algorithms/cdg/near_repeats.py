"""Designs that differ from an earlier one by less than anyone could build."""

from typing import ClassVar

import numpy as np

from cdg_engine.designs.space import SearchSpace
from cdg_engine.kernels.arrays import BoolArray, FloatArray
from cdg_engine.kernels.compilation import kernel
from cdg_engine.state.stateful import SavedKeys, Stateful

# Shares of a variable's range. Near zero, a value's own digits count instead, down to the finest.
_NEAR, _FINEST, _OWN_DIGITS, _ROUNDING = 1e-4, 1e-7, 1e-3, 2e-12


class NearRepeats(Stateful):
    """They polish a result, which is worth a few evaluations, unless they differ only by rounding."""

    saved: ClassVar[SavedKeys] = {"admitted": "_admitted"}

    def __init__(self, space: SearchSpace) -> None:
        self._space, self._admitted = space, 0
        columns = space.column_of
        with np.errstate(all="ignore"):
            zeros = space.low[columns] / (space.low[columns] - space.high[columns])
        is_linear = [getattr(axis, "is_linear", False) for axis in space.axes]
        self._zeros = np.full(space.n_dimensions, np.inf)
        self._zeros[: len(is_linear)] = np.where(is_linear, zeros[: len(is_linear)], np.inf)

    def find(self, U: FloatArray, known: FloatArray) -> BoolArray:
        """Which rows are near one that is `known`, or near an earlier row."""
        return _find(U, known, (_OWN_DIGITS * np.abs(U - self._zeros)).clip(_FINEST, _NEAR))

    def admit(self, U: FloatArray, known: FloatArray, allowance: float) -> BoolArray:
        """All new designs, and near repeats until the run has had `allowance` of them."""
        is_near = self.find(U, known)
        if is_near.any():
            rows = np.flatnonzero(is_near & ~_find(U, known, np.full(U.shape, _ROUNDING)))
            rows = rows[np.arange(len(rows)) + self._admitted < allowance]
            is_near[rows], self._admitted = False, self._admitted + len(rows)
        return ~is_near


@kernel
def _find(U: FloatArray, known: FloatArray, tolerances: FloatArray) -> BoolArray:
    is_near, n = np.empty(len(U), np.bool_), U.shape[1]
    for i in range(len(U)):
        is_near[i] = False
        for k in range(len(known) + i):
            j = 0
            while (
                j < n
                and abs((known[k, j] if k < len(known) else U[k - len(known), j]) - U[i, j])
                < tolerances[i, j]
            ):
                j += 1
            is_near[i] |= j == n
    return is_near
