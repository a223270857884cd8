"""A cheap model of the simulator, fitted to recent results."""

import numpy as np

from cdg_engine.algorithms.cdg.regression import fit, predict, sensitivities
from cdg_engine.designs.space import SearchSpace
from cdg_engine.kernels.arrays import FloatArray

_MOST_CATEGORIES = 16
_LINEAR_DEVIATIONS = 3.0
_REFITS = 2
_LENGTH_SCALE = 5.0  # In units of the designs' own spread, so the model zooms in as they converge.
_RIDGE, _NOISY_RIDGE = 1e-8, 3e-4  # Under noise, it smooths.


class Surrogate:
    """Predicts the columns of `Y` from designs. All columns share one learned weight per feature."""

    def __init__(self, features: FloatArray, Y: FloatArray, *, is_noisy: bool = False) -> None:
        self._centre = np.median(Y, axis=0)
        deviations = np.abs(Y - self._centre)
        typical = np.median(deviations, axis=0)
        self._unit = _LINEAR_DEVIATIONS * np.maximum(
            np.where(typical > 0, typical, deviations.mean(axis=0)), 1e-200
        )
        # asinh is linear near the median and logarithmic far out, so a few wild values cannot bend the fit.
        targets = np.ascontiguousarray(np.arcsinh((Y - self._centre) / self._unit).clip(-20, 20).T)
        variances = features.var(axis=1, keepdims=True)
        stretch = np.ones_like(variances)
        for rounds_left in range(_REFITS, -1, -1):
            self._stretch = stretch / (_LENGTH_SCALE * np.sqrt((stretch**2 * variances).sum()) + 1e-12)
            self._known = features * self._stretch
            self._weights = fit(self._known, targets, _NOISY_RIDGE if is_noisy else _RIDGE)
            if rounds_left:  # Stretch the features along which the fit is steep, and fit again.
                steepness = sensitivities(self._known, self._weights)[:, None] * self._stretch**2
                stretch = np.sqrt(steepness / (steepness.mean() + 1e-200) + 0.1)

    def predict(self, features: FloatArray) -> FloatArray:
        # A singular fit must not hand NaN to the selection kernels.
        targets = np.nan_to_num(predict(self._known, self._weights, features * self._stretch))
        return np.asarray(np.sinh(targets.T.clip(-20, 20)) * self._unit + self._centre)


def to_features(U: FloatArray, space: SearchSpace) -> FloatArray:
    """A row per feature and a column per design. A choice has no order, so each option is a feature."""
    rows = [U.T[~space.is_choice]]
    for j in np.flatnonzero(space.is_choice):
        options = np.arange(min(space.levels[j], _MOST_CATEGORIES))[:, None]
        rows.append(0.5 * (np.floor(U[:, j] * space.levels[j]) % _MOST_CATEGORIES == options))
    return np.ascontiguousarray(np.concatenate(rows))
