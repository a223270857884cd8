"""A smooth model would go on promising less than a lowest value that keeps coming back, such as 0."""

import numpy as np

from cdg_engine.kernels.arrays import FloatArray

_REPEATS_OF_A_FLOOR = 2


def find_floors(F: FloatArray) -> FloatArray:
    """Per objective, that value or minus infinity."""
    lowest = F.min(axis=0)
    repeats = (lowest + 1e-9 * np.ptp(F, axis=0) >= F).sum(axis=0)
    return np.where(repeats >= _REPEATS_OF_A_FLOOR, lowest, -np.inf)
