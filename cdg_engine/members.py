"""Evaluated designs, as an algorithm sees them."""

from dataclasses import dataclass

import numpy as np

from cdg_engine.arrays import BoolArray, FloatArray, IntArray, State, nest, unnest
from cdg_engine.points import Points, row_numbers

LARGEST_OBJECTIVE = 1e100


@dataclass(frozen=True)
class Members:
    """Successful evaluations, one per row.

    Attributes:
        points: The rows as the user told them.
        U: The designs in the unit cube.
        F: The objectives, clipped to ±1e100 so that their sums and squares stay finite.
        CV: The scaled constraint violation: finite, and exactly 0 for a feasible row.
    """

    points: Points
    U: FloatArray
    F: FloatArray
    CV: FloatArray

    @staticmethod
    def load(state: State) -> "Members":
        values = (np.array(state[name], np.float64, order="C") for name in ("U", "F", "CV"))
        return Members(Points.load(unnest("points", state)), *values)

    def __len__(self) -> int:
        return len(self.CV)

    def take(self, index: IntArray | BoolArray | slice) -> "Members":
        """A copy of the rows that `index` picks."""
        rows = row_numbers(index, len(self))
        return Members(self.points.take(rows), self.U.take(rows, 0), self.F.take(rows, 0), self.CV.take(rows))

    def join(self, other: "Members") -> "Members":
        """These rows, then those of `other`."""
        return Members(
            Points.concatenate((self.points, other.points)),
            np.concatenate((self.U, other.U)),
            np.concatenate((self.F, other.F)),
            np.concatenate((self.CV, other.CV)),
        )

    def save(self) -> State:
        return nest("points", self.points.save()) | {
            "U": self.U.copy(),
            "F": self.F.copy(),
            "CV": self.CV.copy(),
        }
