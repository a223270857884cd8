"""Names for the array types that the engine passes around."""

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.float64]
IntArray = NDArray[np.int64]
BoolArray = NDArray[np.bool_]

HASH_FACTOR = 0x2545F4914F6CDD1D  # Odd, with well-mixed bits: `(key + value) * HASH_FACTOR` takes in a value.
