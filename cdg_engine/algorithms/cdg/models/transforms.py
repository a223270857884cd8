"""The scales on which outputs may be modelled. The model takes the one on which they are likeliest."""

from typing import Protocol

import numpy as np

from cdg_engine.kernels.arrays import FloatArray, IntArray

# Multiples of the usual distance from the lowest value. A negative one mirrors the logarithm.
OFFSETS = (1e4, 2.0, 0.5, 0.12, 0.03, -1.0, -0.15)
# Values this many interquartile ranges out on both sides, as near a pole, get a logarithm to either side.
_WILD = 5.0
_LEAST_LOGARITHM, _MOST_LOGARITHM = -30, 200


class Transform(Protocol):
    options: FloatArray  # As [output, option, result]. Each rises with its output.

    def choose(self, signals: FloatArray) -> IntArray:
        """Each output's likeliest option, given the deviation that the model needs to explain each."""

    def undo(self, values: FloatArray) -> FloatArray:
        """From the chosen options back to the outputs, as [sample, output, design]."""


class Logarithms:
    """log(y − lowest + offset), for values that span decades. A large offset all but leaves them alone.

    Attributes:
        costs: After `choose`, each output's negative log likelihood per result, but for a constant.
    """

    def __init__(self, Y: FloatArray, offsets: tuple[float, ...] = OFFSETS) -> None:
        y, n, factors = np.ascontiguousarray(Y.T)[:, None], len(Y), np.array(offsets)[:, None]
        low, first, middle, third, high = np.split(np.sort(y)[..., np.arange(5) * (n - 1) // 4], 5, axis=2)
        is_wild = (np.minimum(middle - low, high - middle) > _WILD * (third - first)) & (third > first)
        self._ends = np.where(is_wild, middle, np.where(factors > 0, low, high))
        distances = np.abs(y - self._ends)
        usual = np.partition(distances, n // 2)[..., n // 2, None]
        usual = np.where(usual > 0, usual, distances.mean(axis=2, keepdims=True))
        self._scales = factors * np.maximum(usual, 1e-200)
        logarithms = np.log1p(distances / np.abs(self._scales))
        self.options, self._mean_logarithms = np.copysign(logarithms, y - self._ends), logarithms.mean(axis=2)

    def choose(self, signals: FloatArray) -> IntArray:
        costs = np.log(signals) + np.log(np.abs(self._scales[..., 0])) + self._mean_logarithms
        best: IntArray = costs.argmin(axis=1)
        chosen = np.arange(len(best)), best
        self.costs = costs[chosen]
        self._end, self._scale = self._ends[chosen], self._scales[chosen]
        seen = self.options[chosen] * np.sign(self._scale)
        self._is_two_sided, self._highest = seen.min(axis=1)[:, None] < 0, seen.max(axis=1)[:, None]
        return best

    def undo(self, values: FloatArray) -> FloatArray:
        values = np.nan_to_num(values * np.sign(self._scale)).clip(_LEAST_LOGARITHM, self._highest * 2)
        signs = np.where((values < 0) & self._is_two_sided, -1.0, 1.0) if self._is_two_sided.any() else 1.0
        values = signs * np.expm1(np.minimum(signs * values, _MOST_LOGARITHM))
        return np.asarray(self._end + self._scale * values)
