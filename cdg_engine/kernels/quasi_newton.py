"""L-BFGS (Nocedal, 1980). SciPy's calls BLAS, whose bits may depend on the number of threads."""

from collections.abc import Callable

import numpy as np

from cdg_engine.kernels.arrays import FloatArray
from cdg_engine.kernels.compilation import kernel

_MEMORY, _ENOUGH_DESCENT, _SHRINK, _PATIENCE = 12, 1e-4, 0.3, 3


def descend(
    measure: Callable[[FloatArray], tuple[float, FloatArray]],
    x: FloatArray,
    most_calls: int,
    longest_step: float,
    least_gain: float,
) -> tuple[FloatArray, float]:
    """The lowest point found from `x`, and its value. `measure` gives a value and its slopes."""
    value, slopes = measure(x)
    steps = changes = np.empty((0, len(x)))
    length, small_gains = 1.0, 0
    for _ in range(most_calls - 1):
        step = _direction(slopes, steps, changes)
        step *= length / max(np.abs(step).max() / longest_step, 1.0)
        new_value, new_slopes = measure(x + step)
        is_lower = new_value < value + _ENOUGH_DESCENT * (slopes * step).sum()
        small_gains = 0 if is_lower and value - new_value > least_gain else small_gains + 1
        if is_lower:
            if (step * (new_slopes - slopes)).sum() > 0:
                steps = np.concatenate((steps[1 - _MEMORY :], step[None]))
                changes = np.concatenate((changes[1 - _MEMORY :], (new_slopes - slopes)[None]))
            x, value, slopes = x + step, new_value, new_slopes
        length = 1.0 if is_lower else length * _SHRINK
        if small_gains > _PATIENCE:
            break
    return x, value


@kernel
def _direction(slopes: FloatArray, steps: FloatArray, changes: FloatArray) -> FloatArray:
    """The two-loop recursion."""
    n, count = len(slopes), len(steps)
    direction, shares = np.empty(n), np.empty(count)
    scale = 0.5 / np.sqrt(_dot(slopes, slopes) + 1e-30)
    for j in range(n):
        direction[j] = -slopes[j]
    for i in range(count - 1, -1, -1):
        shares[i] = _dot(steps[i], direction) / _dot(steps[i], changes[i])
        for j in range(n):
            direction[j] -= shares[i] * changes[i, j]
    if count:
        scale = _dot(steps[-1], changes[-1]) / _dot(changes[-1], changes[-1])
    for j in range(n):
        direction[j] *= scale
    for i in range(count):
        share = shares[i] - _dot(changes[i], direction) / _dot(steps[i], changes[i])
        for j in range(n):
            direction[j] += share * steps[i, j]
    return direction


@kernel
def _dot(a: FloatArray, b: FloatArray) -> float:
    total = 0.0
    for j in range(len(a)):
        total += a[j] * b[j]
    return total
