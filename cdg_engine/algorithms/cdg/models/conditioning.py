"""A Gaussian process, given where its results lie (Rasmussen and Williams, 2006, chapters 2 and 5)."""

import numpy as np

from cdg_engine.algorithms.cdg.models.covariance import Covariance, Inputs, Placed
from cdg_engine.kernels.arrays import FloatArray
from cdg_engine.kernels.linear_algebra import factorize, gram, invert_factor, multiply_lower


class Conditioned:
    """`errors` are variances that the results have beyond the covariance's own noise.

    Attributes:
        W: The lower triangular matrix for which Wᵀ·W is the inverse of the results' covariance.
        log_root: The logarithm of the root of that covariance's determinant.
    """

    def __init__(self, settings: FloatArray, inputs: Inputs, errors: FloatArray | float = 0.0) -> None:
        self.covariance, self._inputs = Covariance(settings, len(inputs.features)), inputs
        self.known = self.covariance.place(inputs)
        R = self.covariance.with_noise(self.known, inputs.repeats)
        R.flat[:: len(R) + 1] += errors
        factorize(R, 0.0)
        self.W, pivots = invert_factor(R), R.diagonal()
        self.log_root = float(np.log(pivots).sum()) if pivots.all() else np.inf

    def slopes(self, weights: FloatArray) -> FloatArray:
        """Of the negative log likelihood in the settings. `weights` are rows of results times the inverse."""
        G = (len(weights) * gram(self.W, True) - gram(weights, False)) / 2
        return self.covariance.slopes(self._inputs, self.known, G)

    def explained(self, placed: Placed) -> FloatArray:
        """The products of its columns are what the results take off the designs' covariances."""
        return multiply_lower(self.W, self.covariance.between(self.known, placed))

    def variances(self, placed: Placed) -> FloatArray:
        return np.asarray(self.covariance.variances(placed) - (self.explained(placed) ** 2).sum(axis=0)).clip(
            0
        )
