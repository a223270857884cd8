"""Random numbers inside kernels.

Passing numpy's generator into a kernel costs more than most kernels do. So a kernel gets a stream:
a SplitMix64 counter that one draw from the run's generator seeds, and that is dropped afterwards.
"""

import numpy as np
from numpy.typing import NDArray

from cdg_engine.kernels.compilation import kernel

Stream = NDArray[np.uint64]


def open_stream(rng: np.random.Generator) -> Stream:
    return rng.bit_generator.random_raw(1)


@kernel
def uniform(stream: Stream) -> float:
    """A number in [0, 1)."""
    stream[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = stream[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(11))) * 2.0**-53


@kernel
def below(stream: Stream, limit: int) -> int:
    """A whole number from 0 to `limit` - 1."""
    return int(uniform(stream) * limit)


@kernel
def skip(stream: Stream, probability: float) -> int:
    """How many trials fail before the next success: one draw in place of one per variable."""
    if probability <= 0.0:
        return 1 << 40
    return int(min(np.log(1.0 - uniform(stream)) / np.log1p(-probability), 2.0**40))
