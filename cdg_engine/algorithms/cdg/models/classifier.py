"""The chance of yes or no, as the sign of a Gaussian process.

Expectation propagation puts a normal result, a *site*, in the place of each answer (Rasmussen and
Williams, 2006, section 3.6). All sites move at once, and only part of the way.
"""

from functools import cached_property, partial
from typing import ClassVar

import numpy as np

from cdg_engine.algorithms.cdg.models.conditioning import Conditioned
from cdg_engine.algorithms.cdg.models.covariance import Inputs
from cdg_engine.algorithms.cdg.models.prior import UNDER_NOISE, Prior
from cdg_engine.kernels.arrays import BoolArray, FloatArray
from cdg_engine.kernels.linear_algebra import multiply, products
from cdg_engine.state.stateful import SavedKeys, Stateful

_SWEEPS, _DAMPING, _LEAST_PRECISION = 8, 0.6, 1e-5
_TUNINGS, _TUNING_CALLS = 3, 8


class Classifier(Stateful):
    saved: ClassVar[SavedKeys] = {
        "settings": "_settings",
        "features": "_features",
        "precisions": "_precisions",
        "sites": "_sites",
    }

    def __init__(self, n_features: int) -> None:
        self._prior = Prior(n_features, UNDER_NOISE)
        self._settings, self._features = self._prior.usual, np.empty((n_features, 0))
        self._precisions = self._sites = np.empty(0)

    def fit(self, features: FloatArray, answers: BoolArray, *, tunes: bool) -> None:
        self._features, inputs, signs = features, Inputs.of(features), np.where(answers, 1.0, -1.0)
        self._precisions, self._sites = np.ones(len(signs)), signs
        for round_number in range(1 + _TUNINGS * tunes):
            if round_number:
                cost = partial(self._cost, inputs)
                self._settings, _ = self._prior.improve(self._settings, cost, _TUNING_CALLS)
            for _ in range(_SWEEPS):
                self._propagate(inputs, signs)
        vars(self).pop("_fitted", None)

    def chances(self, features: FloatArray) -> FloatArray:
        """Of a yes."""
        from scipy.special import ndtr  # It would slow the start of every run that has no failure.

        inputs, given, residuals = self._fitted
        placed = given.covariance.place(inputs.at(features))
        explained = given.explained(placed)
        variances = (given.covariance.variances(placed) - (explained**2).sum(axis=0)).clip(0)
        return np.asarray(
            ndtr(multiply(residuals, explained)[0] / np.sqrt(variances + given.covariance.noise))
        )

    @cached_property
    def _fitted(self) -> tuple[Inputs, Conditioned, FloatArray]:
        inputs = Inputs.of(self._features)
        return inputs, *self._given(self._settings, inputs)

    def _given(self, settings: FloatArray, inputs: Inputs) -> tuple[Conditioned, FloatArray]:
        given = Conditioned(settings, inputs, 1 / self._precisions)
        return given, products(self._sites[None], given.W)

    def _cost(self, inputs: Inputs, settings: FloatArray) -> tuple[float, FloatArray]:
        given, residuals = self._given(settings, inputs)
        return (residuals**2).sum() / 2 + given.log_root, given.slopes(multiply(residuals, given.W))

    def _propagate(self, inputs: Inputs, signs: FloatArray) -> None:
        from scipy.special import log_ndtr

        given, residuals = self._given(self._settings, inputs)
        # What the other sites say of each: Eq. 5.12.
        variances = 1 / ((given.W**2).sum(axis=0) + 1e-100)
        means = self._sites - multiply(residuals, given.W)[0] * variances
        deviations = np.sqrt((variances - 1 / self._precisions).clip(given.covariance.noise))
        z = (signs * means / deviations).clip(-20, 20)
        ratios = np.exp(-z * z / 2 - log_ndtr(z)) / np.sqrt(2 * np.pi)
        shrinking = ratios * (z + ratios)
        precisions = (shrinking / (1 - shrinking) / deviations**2).clip(_LEAST_PRECISION)
        sites = means + signs * deviations / (z + ratios)
        old, new = (1 - _DAMPING) * self._precisions, _DAMPING * precisions
        self._precisions, self._sites = old + new, (old * self._sites + new * sites) / (old + new)
