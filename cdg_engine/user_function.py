"""A user's Python function, as `minimize` calls it."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from cdg_engine.errors import SettingError
from cdg_engine.kernels.arrays import BoolArray, FloatArray


class UserFunction:
    """Evaluates batches, checks what comes back, and remembers which designs were evaluated."""

    def __init__(
        self,
        function: Callable[[FloatArray], ArrayLike],
        n_objectives: int,
        n_constraints: int,
        *,
        vectorized: bool,
    ) -> None:
        self.failed = 0
        self._function, self._vectorized = function, vectorized
        self._width = n_objectives + n_constraints
        self._contents = f"{n_objectives} objectives" + (
            f", then {n_constraints} constraints" * bool(n_constraints)
        )
        self._seen: set[int] = set()  # Hashes: a design's size doesn't add to the memory.

    def __call__(self, X: FloatArray) -> FloatArray:
        designs = X.copy()  # The function may write to its argument.
        if self._vectorized:
            values = self._read(self._function(designs), (len(X), self._width))
        else:
            values = np.array([self._read(self._function(x), (self._width,)) for x in designs])
        self._seen.update(hash(x.tobytes()) for x in X)
        self.failed += int(np.count_nonzero(~np.isfinite(values).all(axis=1)))
        return values

    def has_seen(self, X: FloatArray) -> BoolArray:
        return np.array([hash(x.tobytes()) in self._seen for x in X], np.bool_)

    def _read(self, returned: ArrayLike, shape: tuple[int, ...]) -> FloatArray:
        expected = f"the function must return {self._contents}, in shape {shape}"
        if self._vectorized and isinstance(returned, tuple):
            raise SettingError(
                "problem", f"{expected}, not a tuple; join its columns with numpy.column_stack"
            )
        try:
            values = np.array(returned, np.float64)
        except (TypeError, ValueError, OverflowError) as error:
            raise SettingError("problem", f"{expected}, but returned {returned!r:.200}") from error
        if returned is not None and values.ndim == 0 and not np.isfinite(values):
            return np.full(shape, np.nan)
        if values.shape != shape:
            found = "None" if returned is None else f"shape {values.shape}"
            raise SettingError("problem", f"{expected}, but returned {found}")
        return values
