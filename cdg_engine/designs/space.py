"""The user's variables, and their map to the unit cube in which the algorithms work."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from cdg_engine.designs.axes import Axis, FloatAxis, LatticeAxis
from cdg_engine.errors import SettingError
from cdg_engine.kernels.arrays import FloatArray
from cdg_engine.kernels.compilation import kernel


@dataclass(frozen=True)
class Variable:
    """One variable, with inclusive bounds; `low == high` pins it.

    `step` allows only `low + k * step`. `log` searches evenly in the logarithm. A choice among n
    options has `low=0, high=n - 1`, and its value is the option's index.
    """

    low: float
    high: float
    kind: Literal["float", "int", "choice"] = "float"
    log: bool = False
    step: float | None = None


class SearchSpace:
    """Maps designs `X` to rows `U` of the unit cube and back. Pinned variables get no dimension.

    Attributes:
        size: The number of distinct designs; None when some variable is continuous.
        n_dimensions: The columns of `U`: one per free variable, and at least one.
        levels: Per dimension, how many values it has; 0 for a continuous one.
        is_choice: Per dimension, whether its values have no order.
        is_continuous: Whether every dimension is.
    """

    def __init__(self, variables: Sequence[Variable]) -> None:
        if not variables:
            raise SettingError("variables", "give at least one variable")
        self.variables = tuple(variables)
        self.n_variables = len(variables)
        axes = [_make_axis(variable, f"variables.{i}") for i, variable in enumerate(variables)]
        self._columns = [i for i, axis in enumerate(axes) if axis.count > 1] or [0]
        self.axes = [axes[i] for i in self._columns]
        self.n_dimensions = len(self.axes)
        self.levels = np.array([axis.levels for axis in self.axes])
        self.is_choice = np.array([variables[i].kind == "choice" for i in self._columns])
        self.is_continuous = not self.levels.any()
        self.size = math.prod(axis.count for axis in self.axes) if self.levels.all() else None
        self._low = np.array([variable.low for variable in variables], np.float64) + 0.0
        self._high = np.array([variable.high for variable in variables], np.float64) + 0.0
        self._is_box = self.n_dimensions == self.n_variables and all(axis.is_linear for axis in self.axes)

    def decode(self, U: FloatArray) -> FloatArray:
        """The allowed designs for the rows of `U`, which lie in the unit cube."""
        if self._is_box:
            return _stretch(U, self._low, self._high)
        return self.assemble([axis.decode(U[:, j]) for j, axis in enumerate(self.axes)])

    def encode(self, X: FloatArray) -> FloatArray:
        """Where the designs `X` lie in the unit cube."""
        if self._is_box:
            return _shrink(X, self._low, self._high)
        pairs = zip(self._columns, self.axes, strict=True)
        return np.clip(np.column_stack([axis.encode(X[:, i]) for i, axis in pairs]), 0.0, 1.0)

    def snap(self, X: FloatArray) -> FloatArray:
        """The nearest allowed designs."""
        X = np.asarray(X, np.float64)
        return self.assemble([axis.snap(X[:, i]) for i, axis in zip(self._columns, self.axes, strict=True)])

    def assemble(self, values: Sequence[FloatArray]) -> FloatArray:
        """Whole designs, from one array of values per dimension."""
        X = np.tile(self._low, (len(values[0]), 1))
        X[:, self._columns] = np.column_stack(values) + 0.0  # Adding zero turns -0.0 into 0.0.
        return X


def _make_axis(variable: Variable, field: str) -> Axis:
    _check(variable, field)
    low, high = float(variable.low), float(variable.high)
    if variable.kind == "float" and variable.step is None and low < high:
        return FloatAxis(low, high, log=variable.log)
    return LatticeAxis(low, high, step=float(variable.step or 1), log=variable.log)


def _check(variable: Variable, field: str) -> None:
    low, high, step = variable.low, variable.high, variable.step
    if variable.kind not in ("float", "int", "choice"):
        raise SettingError(field, f"kind must be 'float', 'int' or 'choice', not {variable.kind!r}")
    if not (math.isfinite(low) and math.isfinite(high)):
        raise SettingError(field, f"bounds must be finite, not [{low}, {high}]")
    if low > high:
        raise SettingError(field, f"low ({low}) is above high ({high})")
    if variable.log and low <= 0:
        raise SettingError(field, f"a log scale needs low above 0, not {low}")
    if step is not None and not 0 < step < math.inf:
        raise SettingError(field, f"step must be positive and finite, not {step}")
    if variable.kind != "float" and any(value % 1 for value in (low, high, step or 1)):
        raise SettingError(field, f"the bounds and step of a variable of kind {variable.kind} must be whole")
    if variable.kind == "choice" and (variable.log or step is not None):
        raise SettingError(field, "a choice has no order, so it takes neither log nor step")


@kernel
def _stretch(U: FloatArray, low: FloatArray, high: FloatArray) -> FloatArray:
    X = np.empty(U.shape)
    for i in range(U.shape[0]):
        for j in range(U.shape[1]):
            value = low[j] * (1.0 - U[i, j]) + high[j] * U[i, j]
            X[i, j] = min(max(value, low[j]), high[j]) + 0.0
    return X


@kernel
def _shrink(X: FloatArray, low: FloatArray, high: FloatArray) -> FloatArray:
    U = np.empty(X.shape)
    for i in range(X.shape[0]):
        for j in range(X.shape[1]):
            U[i, j] = min(max((X[i, j] - low[j]) / (high[j] - low[j]), 0.0), 1.0)
    return U
