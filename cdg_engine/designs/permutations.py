"""Orders of items. A design lists the items; the unit cube holds each item's place."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cdg_engine.kernels.arrays import FloatArray


@dataclass(frozen=True)
class Permutation:
    """The numbers below `size`, in some order. It takes `size` columns of a design."""

    size: int

    @property
    def count(self) -> int:
        return math.factorial(self.size)

    def decode(self, places: FloatArray) -> FloatArray:
        return np.argsort(places, axis=1, kind="stable").astype(np.float64)

    def encode(self, items: FloatArray) -> FloatArray:
        return (np.argsort(items, axis=1, kind="stable") + 0.5) / self.size

    def values_at(self, positions: Sequence[int]) -> FloatArray:
        """The orders with these numbers, each below `count`."""
        orders = np.empty((len(positions), self.size))
        for order, position in zip(orders, positions, strict=True):
            left = list(range(self.size))
            for place in range(self.size):
                position, pick = divmod(position, len(left))
                order[place] = left.pop(pick)
        return orders
