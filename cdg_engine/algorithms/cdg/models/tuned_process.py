"""A Gaussian process whose settings are the most probable, given its results."""

from functools import cached_property
from typing import ClassVar

import numpy as np

from cdg_engine.algorithms.cdg.models.conditioning import Conditioned
from cdg_engine.algorithms.cdg.models.covariance import N_SHARED, Inputs, WeightedSum
from cdg_engine.algorithms.cdg.models.prior import Beliefs, Cost, Prior
from cdg_engine.algorithms.cdg.models.transforms import Logarithms
from cdg_engine.kernels.arrays import FloatArray
from cdg_engine.kernels.linear_algebra import factorize, gram, multiply, products
from cdg_engine.state.stateful import SavedKeys, Stateful

_ROUNDING, _OWN_SHARE = 1e-13, 1e-6  # Of a variance before the results, and of one after them.


class Fit:
    """The process, given results, with each output on its likeliest scale.

    Far from them, it expects each output's mean plus `lean` times its deviation.

    Attributes:
        cost: The negative log likelihood.
    """

    def __init__(self, settings: FloatArray, inputs: Inputs, transform: Logarithms, lean: FloatArray) -> None:
        self._given, self._transform, options = Conditioned(settings, inputs), transform, transform.options
        n, means = options.shape[2], options.mean(axis=2, keepdims=True)
        means += lean[:, None, None] * options.std(axis=2, keepdims=True)
        residuals = products((options - means).reshape(-1, n), self._given.W).reshape(options.shape)
        signals = np.sqrt((residuals * residuals).mean(axis=2, keepdims=True)) + 1e-100
        chosen = np.arange(len(options)), transform.choose(signals[..., 0])
        self._means, self._signals = means[chosen], signals[chosen]
        self._residuals = residuals[chosen] / self._signals
        self._weights = multiply(self._residuals, self._given.W)
        self.cost = float(n * transform.costs.sum() + len(options) * self._given.log_root)

    def slopes(self) -> FloatArray:
        return self._given.slopes(self._weights)

    def predict(self, inputs: Inputs, deviations: FloatArray) -> FloatArray:
        """As [output, design], each so many deviations above what is expected."""
        placed = self._given.covariance.place(inputs)
        values = self._expected.at(placed)
        if deviations.any():
            values += deviations[:, None] * np.sqrt(self._given.variances(placed))
        return np.asarray(self._transform.undo((self._means + self._signals * values)[None])[0])

    def draw(self, inputs: Inputs, normals: FloatArray, doubt: float) -> FloatArray:
        """Joint outcomes, as [outcome, output, design], from `normals` in the shape of half of them."""
        placed = self._given.covariance.place(inputs)
        R, explained = self._given.covariance.among(placed), self._given.explained(placed)
        rounding = _ROUNDING * R.diagonal().max()
        R -= gram(explained, False)
        variances = R.diagonal().clip(0)
        R.flat[:: len(R) + 1] = variances * (1 + _OWN_SHARE) + 10 * rounding
        factorize(R, rounding)
        draws = multiply(normals.reshape(-1, len(R)), R).reshape(normals.shape)
        # Mirrored and rescaled, so that no design is picked for its luck in a few draws.
        draws *= doubt * np.sqrt(variances / ((draws * draws).mean(axis=0) + 1e-300))
        values = multiply(self._residuals, explained) + np.concatenate((draws, -draws))
        return self._transform.undo(self._means + self._signals * values)

    @cached_property
    def _expected(self) -> WeightedSum:
        return self._given.covariance.summed(self._given.known, self._weights)


class TunedProcess(Stateful):
    """Its settings carry over from fit to fit. Several outputs may share them."""

    saved: ClassVar[SavedKeys] = {"settings": "_settings"}

    def __init__(
        self, n_features: int, beliefs: Beliefs, offsets: tuple[float, ...], lean: FloatArray
    ) -> None:
        self._prior, self._offsets, self._lean = Prior(n_features, beliefs), offsets, lean
        self._settings = self._prior.usual

    def tune(self, inputs: Inputs, Y: FloatArray, calls: int, *, also_afresh: bool) -> None:
        """A fresh start first takes the results as they are: a warp or a logarithm would hide a quadratic."""
        prior, cost = self._prior, self._cost(inputs, Y, is_plain=False)
        self._settings, value = prior.improve(self._settings, cost, calls)
        if also_afresh:
            plain, _ = prior.improve(prior.usual, self._cost(inputs, Y, is_plain=True), calls)
            fresh, fresh_value = prior.improve(plain, cost, calls)
            if not fresh_value >= value:
                self._settings = fresh

    def fit(self, inputs: Inputs, Y: FloatArray) -> Fit:
        return Fit(self._settings, inputs, Logarithms(Y, self._offsets), self._lean)

    def _cost(self, inputs: Inputs, Y: FloatArray, *, is_plain: bool) -> Cost:
        transform = Logarithms(Y, self._offsets[:1] if is_plain else self._offsets)

        def cost(settings: FloatArray) -> tuple[float, FloatArray]:
            fit = Fit(settings, inputs, transform, self._lean)
            slopes = fit.slopes()
            slopes[N_SHARED + 2 * len(inputs.features) :] *= not is_plain  # The warps and the turn.
            return fit.cost, slopes

        return cost
