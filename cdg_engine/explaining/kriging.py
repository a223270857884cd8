"""Kriging: a Gaussian process with a length scale per group of features, a plane, and noise.

scikit-learn's holds a matrix per variable at each step of a fit, which is too slow for a request. The
search's own needs compiled kernels, and follows its data only a step at a time.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_solve, cholesky, lapack, solve_triangular
from scipy.optimize import minimize

from cdg_engine.kernels.arrays import FloatArray, IntArray

# Logarithms: of the shares of the plane and of the noise, and of a group's weight around its first.
_FIRST_SHARES, _SHARE_BOUNDS, _WEIGHT_BOUNDS = [-1.0, -5.0], [(-10.0, 6.0), (-17.0, 5.0)], (-7.0, 3.5)
_PULL = 0.1  # Toward equal weights, so that few results do not single out a variable by chance.
_LEVEL = 1.0  # The variance of the mean.


@dataclass(frozen=True)
class Settings:
    """`misfit` is the negative log-likelihood of the values that they were tuned on."""

    logarithms: FloatArray
    groups: IntArray
    misfit: float = math.inf

    def place(self, features: FloatArray) -> FloatArray:
        weights = np.exp(self.logarithms[2:][self.groups]) * (3 / math.sqrt(self.groups[-1] + 1))
        return np.asarray(features * weights)

    @property
    def plane(self) -> float:
        return math.exp(self.logarithms[0])

    @property
    def noise(self) -> float:
        return math.exp(self.logarithms[1])


def first_settings(groups: IntArray) -> Settings:
    return Settings(np.append(_FIRST_SHARES, np.zeros(groups[-1] + 1)), groups)


def tune(features: FloatArray, values: FloatArray, start: Settings, steps: int) -> Settings:
    """The likeliest settings that so many steps reach. The values must differ."""
    bounds = [*_SHARE_BOUNDS, *[_WEIGHT_BOUNDS] * (len(start.logarithms) - 2)]
    arguments = (start.groups, features, (values - values.mean()) / values.std())
    options = {"maxfun": steps, "maxiter": steps, "ftol": 1e-4}
    found = minimize(_misfit, start.logarithms, arguments, "L-BFGS-B", True, bounds=bounds, options=options)
    return Settings(found.x, start.groups, len(values) * (found.fun + math.log(values.std())))


class Kriging:
    """The process, given some results."""

    def __init__(self, features: FloatArray, values: FloatArray, settings: Settings) -> None:
        self._settings, self._Z, self._mean = settings, settings.place(features), values.mean()
        K = _covariances(self._Z, self._Z, settings)[0]
        self._factor = _factor(K, settings)
        self._weights = cho_solve((self._factor, True), values - self._mean, check_finite=False)
        self._variance = (values - self._mean) @ self._weights / len(values)

    def expect(self, features: FloatArray) -> FloatArray:
        K = _covariances(self._settings.place(features), self._Z, self._settings)[0]
        return np.asarray(self._mean + K @ self._weights)

    def spread(self, features: FloatArray) -> FloatArray:
        """The standard deviation of one more result, noise included."""
        settings, Z = self._settings, self._settings.place(features)
        K = _covariances(self._Z, Z, settings)[0]
        explained = (solve_triangular(self._factor, K, lower=True, check_finite=False) ** 2).sum(axis=0)
        unknown = 1 + _LEVEL + settings.plane * (Z * Z).sum(axis=1) - explained
        return np.asarray(np.sqrt(self._variance * (unknown.clip(0) + settings.noise)) + 1e-100)

    def leave_each_out(self) -> FloatArray:
        """For each result, given all the others: a row of misses in standard deviations, and one of those."""
        precisions = np.diag(lapack.dpotri(self._factor, lower=True)[0])
        spreads = np.sqrt(self._variance / precisions) + 1e-100
        return np.array([np.abs(self._weights) / precisions / spreads, spreads])


def _covariances(
    A: FloatArray, B: FloatArray, settings: Settings
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Matérn's with ν = 5/2, plus the plane. Also the distances, and their negative exponentials."""
    products = A @ B.T
    squares = (A * A).sum(axis=1)[:, None] + (B * B).sum(axis=1) - 2 * products
    distances = np.sqrt(np.abs(squares))
    decay = np.exp(-distances)
    return (1 + distances + squares / 3) * decay + settings.plane * products + _LEVEL, distances, decay


def _factor(K: FloatArray, settings: Settings) -> FloatArray:
    # The second term outweighs rounding, which could otherwise leave the matrix indefinite.
    K[np.diag_indices_from(K)] += settings.noise + 1e-14 * np.trace(K)
    return np.asarray(cholesky(K, lower=True, overwrite_a=True, check_finite=False))


def _misfit(
    logarithms: FloatArray, groups: IntArray, features: FloatArray, values: FloatArray
) -> tuple[float, FloatArray]:
    """Per result, the negative log-likelihood at the likeliest variance; and its slopes."""
    settings, n = Settings(logarithms, groups), len(values)
    Z = settings.place(features)
    K, distances, decay = _covariances(Z, Z, settings)
    factor = _factor(K, settings)
    weights = cho_solve((factor, True), values, check_finite=False)
    variance, lower = values @ weights / n, lapack.dpotri(factor, lower=True)[0]
    surprise = (lower + lower.T - np.diag(np.diag(lower)) - np.outer(weights, weights / variance)) / 2
    by_distance = surprise * (1 + distances) * decay / -3
    by_plane = settings.plane * (Z * (surprise @ Z)).sum(axis=0)
    by_feature = by_distance.sum(axis=1) @ (Z * Z) - (Z * (by_distance @ Z)).sum(axis=0) + by_plane
    offsets = logarithms[2:] - logarithms[2:].mean()
    slopes = [by_plane.sum(), settings.noise * np.trace(surprise)]
    misfit = n / 2 * math.log(variance) + np.log(np.diag(factor)).sum() + _PULL / 2 * offsets @ offsets
    return misfit / n, np.append(slopes, 2 * np.bincount(groups, by_feature) + _PULL * offsets) / n
