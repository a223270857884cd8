"""A quadratic fitted to results. Unlike the surrogate, it is exact where the simulator is that simple."""

import numpy as np

from cdg_engine.kernels.arrays import FloatArray
from cdg_engine.kernels.linear_algebra import products, solve_symmetric

_SPARE_RESULTS = 2
_RIDGE = 1e-13
_DAMPINGS = 60


def results_needed(n_dimensions: int) -> int:
    """For a fit with all products of two variables."""
    return (n_dimensions + 1) * (n_dimensions + 2) // 2 + _SPARE_RESULTS


class Quadratic:
    """With as many kinds of term as the results determine: slopes, then squares, then products.

    Attributes:
        unit: Per variable, how far the designs lie from the centre. The fit measures in these units.
    """

    def __init__(self, U: FloatArray, y: FloatArray, centre: FloatArray) -> None:
        self._centre, n = centre, U.shape[1]
        self.unit = np.sqrt(((U - centre) ** 2).mean(axis=0)) + 1e-14
        Z = (U - centre) / self.unit
        a, b = (
            np.triu_indices(n) if len(U) >= results_needed(n) else np.diag_indices(n * (len(U) > 2 * n + 2))
        )
        terms = np.ascontiguousarray(np.column_stack((np.ones(len(Z)), Z, Z[:, a] * Z[:, b])).T)
        system = products(terms, np.vstack((terms, y - y.min())))
        system[np.diag_indices(len(terms))] += _RIDGE * len(U)
        weights = np.nan_to_num(solve_symmetric(system)[0], posinf=0.0, neginf=0.0)
        self._slopes, self._curvatures = weights[1 : n + 1], np.zeros((n, n))
        self._curvatures[a, b] = weights[n + 1 :]
        self._curvatures += self._curvatures.T

    def at(self, U: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Per row, the value above the centre's, and the slopes."""
        Z = np.ascontiguousarray((U - self._centre) / self.unit)
        bends = products(Z, self._curvatures)
        return ((self._slopes + bends / 2) * Z).sum(axis=1), (self._slopes + bends) / self.unit

    def lowest_within(self, radius: float) -> FloatArray:
        """About the lowest point of the unit cube that is at most `radius` units from the centre."""
        low, high = -self._centre / self.unit, (1 - self._centre) / self.unit
        damping = 1e-12 * (np.abs(self._curvatures).max() + np.abs(self._slopes).max()) + 1e-300
        for _ in range(_DAMPINGS):
            step = self._bounded_step(damping, low, high)
            if step is not None and (step**2).sum() <= radius**2:
                return np.asarray((self._centre + step * self.unit).clip(0, 1))
            damping *= 2
        return self._centre

    def _bounded_step(self, damping: float, low: FloatArray, high: FloatArray) -> FloatArray | None:
        """Newton's step, with each variable that would pass a bound held there. None at a saddle."""
        step, is_free = np.zeros(len(low)), np.ones(len(low), np.bool_)
        while is_free.any():
            rows = self._curvatures[is_free]
            pull = -self._slopes[is_free] - (rows * np.where(is_free, 0.0, step)).sum(axis=1)
            system = np.ascontiguousarray(
                np.column_stack((rows[:, is_free] + damping * np.eye(len(rows)), pull))
            )
            step[is_free] = solve_symmetric(system)[0]
            if not (system.diagonal() > 0).all() or not np.isfinite(step).all():
                return None
            if not (is_outside := (step < low) | (step > high)).any():
                break
            step, is_free = step.clip(low, high), is_free & ~is_outside
        return step
