"""What is believed of a covariance's settings before any result, and the search for the most probable."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cdg_engine.algorithms.cdg.models.covariance import N_SHARED
from cdg_engine.kernels.arrays import FloatArray
from cdg_engine.kernels.quasi_newton import descend

_MOST_TURNED = 24  # Past that, a fit sees too few results to tell the features' couplings.
_FARTHEST, _LONGEST_STEP, _LEAST_GAIN = 16.0, 1.5, 0.03

Cost = Callable[[FloatArray], tuple[float, FloatArray]]  # The negative log likelihood, and its slopes.


class Belief(NamedTuple):
    """Normal near the usual value, and exponential far from it, so that clear evidence can go far."""

    usual: float
    width: float
    pull: float  # The slope of its logarithm, far out.


class Beliefs(NamedTuple):
    """In the order of the settings; see `covariance`.

    They favour the plain smooth process. With weaker ones, a few dozen results fit a model that is too sure.
    """

    smooth: Belief = Belief(0.0, 1.0, 1.0)
    rough: Belief = Belief(-1.5, 1.0, 1.0)
    reach: Belief = Belief(-0.3, 0.7, 2.0)
    rough_reach: Belief = Belief(0.0, 0.5, 2.0)
    slopes: Belief = Belief(-1.2, 0.8, 1.5)
    bends: Belief = Belief(-2.2, 1.0, 1.0)
    products: Belief = Belief(-2.5, 1.0, 1.0)
    waves: Belief = Belief(-2.5, 1.0, 1.0)
    decay: Belief = Belief(0.0, 0.4, 3.0)
    level: Belief = Belief(-1.5, 1.0, 1.0)
    common_slope: Belief = Belief(-2.5, 1.0, 1.0)
    common_bend: Belief = Belief(-1.2, 1.0, 1.0)
    noise: Belief = Belief(-6.0, 2.0, 0.7)
    relevance: Belief = Belief(0.0, 0.35, 2.0)
    own_relevance: Belief = Belief(0.0, 0.3, 3.0)
    warp: Belief = Belief(0.0, 0.4, 3.0)
    turn: Belief = Belief(0.0, 0.04, 15.0)


UNDER_NOISE = Beliefs(noise=Belief(-2.0, 2.0, 0.7))


class Prior:
    def __init__(self, n_features: int, beliefs: Beliefs) -> None:
        counts = [1] * N_SHARED + [n_features] * 3 + [n_features**2 * (n_features <= _MOST_TURNED)]
        self.usual, self._widths, self._pulls = np.repeat(np.array(beliefs).T, counts, axis=1)

    def improve(self, settings: FloatArray, cost: Cost, calls: int) -> tuple[FloatArray, float]:
        """More probable settings, and the negative logarithm of their probability."""
        units = np.minimum(2 * self._widths, 1)

        def measure(scaled: FloatArray) -> tuple[float, FloatArray]:
            away = scaled * units - self.usual
            if not np.abs(away).max() < _FARTHEST:
                return np.inf, away
            value, slopes = cost(scaled * units)
            root = np.hypot(self._widths**2 * self._pulls, away)
            return value + (self._pulls * root).sum(), (slopes + self._pulls * away / root) * units

        with np.errstate(all="ignore"):
            scaled, value = descend(measure, settings / units, calls, _LONGEST_STEP, _LEAST_GAIN)
        return scaled * units, value
