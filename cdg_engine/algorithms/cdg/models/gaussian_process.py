"""A Gaussian process that learns which directions matter, how rough the results are, and their scale."""

import math
from typing import ClassVar

import numpy as np

from cdg_engine.algorithms.cdg.models.regression import (
    explained_shares,
    similarities,
    stretch_slopes,
    whitener,
)
from cdg_engine.kernels.arrays import FloatArray
from cdg_engine.kernels.linear_algebra import multiply, products
from cdg_engine.state.stateful import SavedKeys, Stateful

_MOST_TURNED = 24  # Features. Past that, a fit sees too few results to tell how they are coupled.
_RATE = 0.15
_FIRST_TRENDS, _LEAST_TRENDS, _MOST_TREND = (0.01, 0.001), (0.003, 0.0003), 10.0
# Without evidence, all directions matter alike, and they are those of the variables.
_EVEN, _ALIGNED = 1.0, 8.0
_LEAST_NUGGET, _LEAST_REACH, _MOST_REACH = 1e-11, 0.02, 10.0
# Values that span decades are modelled as log(y − lowest + offset), with the likeliest of these offsets.
# They are multiples of the usual distance from the lowest. A negative one mirrors the logarithm.
_OFFSETS = np.array([1e4, 2.0, 0.5, 0.12, 0.03, -1.0, -0.15])[:, None]
# Values this many interquartile ranges out on both sides, as near a pole, get a logarithm to either side.
_WILD = 5.0


class Fit:
    """The process, given some results. `Z`, `W` and `weights` are as in `regression`.

    Attributes:
        terms: A row per design, whose products are the similarities that the trends add.
    """

    def __init__(
        self, features: FloatArray, Y: FloatArray, metric: FloatArray, nugget: float, trends: FloatArray
    ) -> None:
        self._metric = metric
        self._centre = features.mean(axis=1, keepdims=True)
        self.Z = self._placed(features)
        centred = features - self._centre
        self._squares = (centred**2).mean(axis=1, keepdims=True)
        variance = self._squares.sum() + 1e-100
        self._per_unit = np.sqrt(trends * [1, len(features) / variance] / variance)
        terms = self._trend_terms(features)
        self.terms = np.ascontiguousarray(terms.T)
        self.W = whitener(similarities(self.Z, self.Z) + multiply(self.terms, terms), nugget)
        outputs = [self._warp(y) for y in Y.T]
        residuals, *others = map(np.array, zip(*outputs, strict=True))
        self._means, self._signals, self._ends, self._scales, self._lowest, self._highest = (
            each[:, None] for each in others
        )
        self.weights = multiply(residuals / self._signals, self.W)

    def predict(self, features: FloatArray, deviations: FloatArray) -> FloatArray:
        """As [sample, design, output]. `deviations` has a row per sample: how many of them to add."""
        terms = self._trend_terms(features)
        K = similarities(self.Z, self._placed(features)) + multiply(self.terms, terms)
        values = multiply(self.weights, K)[None]
        if deviations.any():
            spread = np.sqrt((1 + (terms**2).sum(axis=0) - explained_shares(self.W, K)).clip(0))
            values = values + (deviations[:, :, None] * np.sign(self._scales)) * spread
        values = np.nan_to_num(self._means + self._signals * values).clip(-30, self._highest * 2)
        signs = np.where((values < 0) & (self._lowest < 0), -1.0, 1.0) if self._lowest.any() else 1.0
        values = signs * np.expm1(np.minimum(signs * values, 200))
        return np.asarray(self._ends + self._scales * values).transpose(0, 2, 1)

    def _warp(self, y: FloatArray) -> tuple[FloatArray, float, float, float, float, float, float]:
        """For the likeliest logarithm: the whitened residuals, and then what `predict` needs to undo it."""
        low, first, middle, third, high = np.sort(y)[np.arange(5) * (len(y) - 1) // 4]
        if min(middle - low, high - middle) > _WILD * (third - first) > 0:
            low = high = middle
        ends = np.where(_OFFSETS > 0, low, high)
        distances = np.abs(y - ends)
        usual = np.partition(distances, len(y) // 2, axis=1)[:, len(y) // 2, None]
        usual = np.where(usual > 0, usual, distances.mean(axis=1, keepdims=True))
        scales = _OFFSETS * np.maximum(usual, 1e-200)
        logarithms = np.log1p(distances / np.abs(scales))
        values = np.copysign(logarithms, (y - ends) * _OFFSETS)
        residuals, ones = products(values, self.W), self.W.sum(axis=1)
        means = (residuals * ones).sum(axis=1) / (ones * ones).sum()
        residuals -= means[:, None] * ones
        signals = np.sqrt((residuals * residuals).mean(axis=1)) + 1e-100
        sizes = np.abs(scales[:, 0] / scales[0, 0])
        k = (np.log(signals * sizes) + logarithms.mean(axis=1)).argmin()
        return residuals[k], means[k], signals[k], ends[k, 0], scales[k, 0], values[k].min(), values[k].max()

    def _trend_terms(self, features: FloatArray) -> FloatArray:
        centred, (per_slope, per_bend) = features - self._centre, self._per_unit
        return np.concatenate((centred * per_slope, (centred**2 - self._squares) * per_bend))

    def _placed(self, features: FloatArray) -> FloatArray:
        return multiply(self._metric, features - self._centre)


class GaussianProcess(Stateful):
    """Its settings carry over from fit to fit, and each fit moves them a little toward the likeliest.

    The shape turns and stretches the features. The reach is their spread in length scales, so the model
    zooms in as the designs converge. The nugget is the share of noise. The trends are the shares of a plane
    and of a parabola per feature. They carry a steady slope or a bowl across the ripples of other variables,
    and without the parabolas the corners of the bounds look promising. Several outputs share these settings.
    """

    saved: ClassVar[SavedKeys] = {
        "shape": "_shape",
        "reach": "_reach",
        "nugget": "_nugget",
        "trends": "_trends",
    }

    def __init__(self, n_features: int, has_bowls: bool = True) -> None:
        self._shape, self._reach, self._nugget = np.eye(n_features), 0.3, 1e-6
        self._trends, self._is_used = np.array(_FIRST_TRENDS), np.array([True, has_bowls])

    def fit(self, features: FloatArray, Y: FloatArray, steps: int) -> Fit:
        centred = features - features.mean(axis=1, keepdims=True)
        for _ in range(steps):
            extent = math.sqrt((multiply(self._shape, centred) ** 2).sum() / len(Y)) + 1e-100
            fit = Fit(
                features, Y, self._shape * (self._reach / extent), self._nugget, self._trends * self._is_used
            )
            self._climb(fit)
        return fit

    def _climb(self, fit: Fit) -> None:
        """One bounded step up the likelihood."""
        (d, n), shape = fit.Z.shape, self._shape
        slopes = stretch_slopes(fit.Z, fit.W, fit.weights) / len(fit.weights)
        if not np.isfinite(slopes).all():
            return
        overall, identity = np.trace(slopes), np.eye(d)
        self._reach = min(
            max(self._reach * math.exp(np.clip(2 * overall / n, -0.3, 0.3)), _LEAST_REACH), _MOST_REACH
        )
        misfit = (fit.weights**2).sum() / len(fit.weights) / (fit.W**2).sum()
        self._nugget = min(max(self._nugget * min(max(misfit**2, 0.25), 4.0), _LEAST_NUGGET), 1.0)
        seen = (multiply(fit.weights, fit.terms) ** 2).reshape(-1, 2, d).sum(axis=(0, 2)) / len(fit.weights)
        expected = (multiply(fit.W, fit.terms) ** 2).reshape(-1, 2, d).sum(axis=(0, 2)) + 1e-200
        self._trends = (self._trends * np.sqrt(seen / expected).clip(0.5, 2)).clip(_LEAST_TRENDS, _MOST_TREND)
        columns = shape / np.sqrt((shape**2).sum(axis=0))
        slopes -= overall / d * identity + _EVEN * (products(shape, shape) - identity)
        slopes -= _ALIGNED * (products(columns, columns) - identity)
        step = slopes * _RATE / (n / d / 2 + _ALIGNED / 2 + 1)
        if d > _MOST_TURNED:
            step *= identity
        step /= max(np.abs(step).sum(axis=1).max() / 0.5, 1.0)
        shape = multiply(identity + step, shape)
        self._shape = shape / math.sqrt((shape**2).sum() / d)
