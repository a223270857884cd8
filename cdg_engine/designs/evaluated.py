"""Evaluated designs, as the user sees them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cdg_engine.kernels.arrays import BoolArray, FloatArray, IntArray
from cdg_engine.state.named_arrays import State


@dataclass(frozen=True)
class Points:
    """One row per evaluation: its id, variables `X`, minimised objectives `F` and raw constraints `C`."""

    ids: IntArray
    X: FloatArray
    F: FloatArray
    C: FloatArray

    @staticmethod
    def empty(n_variables: int, n_objectives: int, n_constraints: int) -> "Points":
        widths = (n_variables, n_objectives, n_constraints)
        return Points(np.empty(0, np.int64), *(np.empty((0, width)) for width in widths))

    @staticmethod
    def concatenate(parts: Sequence["Points"]) -> "Points":
        columns = zip(*((part.ids, part.X, part.F, part.C) for part in parts), strict=True)
        return Points(*(np.concatenate(column) for column in columns))

    @staticmethod
    def gather(parts: Sequence["Points"], is_wanted: BoolArray) -> "Points":
        """`concatenate(parts).take(is_wanted)`, without copying the designs that aren't wanted."""
        X, start, filled = np.empty((np.count_nonzero(is_wanted), parts[0].X.shape[1])), 0, 0
        for part in parts:
            rows = is_wanted[start : start + len(part)].nonzero()[0]
            # Without a mode, numpy would fill a buffer first.
            part.X.take(rows, 0, X[filled : filled + len(rows)], "clip")
            start, filled = start + len(part), filled + len(rows)
        rows = is_wanted.nonzero()[0]
        columns = zip(*((part.ids, part.F, part.C) for part in parts), strict=True)
        ids, F, C = (np.concatenate(column).take(rows, 0) for column in columns)
        return Points(ids, X, F, C)

    @staticmethod
    def load(state: State) -> "Points":
        return Points(state["ids"], state["X"], state["F"], state["C"]).copy()

    def __len__(self) -> int:
        return len(self.ids)

    def take(self, index: IntArray | BoolArray | slice) -> "Points":
        """A copy of the rows that `index` picks."""
        rows = row_numbers(index, len(self))
        return Points(self.ids.take(rows), self.X.take(rows, 0), self.F.take(rows, 0), self.C.take(rows, 0))

    def copy(self) -> "Points":
        """A copy in the types and layout that the kernels expect."""
        values = (np.array(array, np.float64, order="C") for array in (self.X, self.F, self.C))
        return Points(np.array(self.ids, np.int64), *values)

    def save(self) -> State:
        copied = self.copy()
        return {"ids": copied.ids, "X": copied.X, "F": copied.F, "C": copied.C}


def row_numbers(index: IntArray | BoolArray | slice, length: int) -> IntArray:
    """Any kind of index as row numbers, which `ndarray.take` serves faster than fancy indexing does."""
    if isinstance(index, np.ndarray) and index.dtype.kind == "i":
        return index  # type: ignore[return-value]
    return np.arange(length)[index]
