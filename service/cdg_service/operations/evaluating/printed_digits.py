"""How far the numbers in a table may lie from those that they were printed from."""

import numpy as np

from cdg_engine.designs.space import SearchSpace, Variable
from cdg_engine.kernels.arrays import BoolArray, FloatArray

JUST_OVER = 1.001  # Times a rounding error: 1.0625 is printed as 1.062 or 1.063.

# How far, in steps, a value may lie from its lattice: 0.1 + 0.2 is meant as 0.3.
_LATTICE_TOLERANCE = 1e-6
# How far arithmetic may carry a value past a bound: as shares of that bound, and of the larger of the two.
_OF_THE_BOUND, _OF_THE_LARGER_BOUND = 1e-12, 1e-14
# With these, 6.2832 is the bound 2 pi. A shorter number that misses a bound or a step is likely meant.
_FEWEST_DIGITS = 4
# Digits that are coarse beside the step or the range don't tell which value they stand for.
_OF_A_STEP, _OF_THE_RANGE = 0.05, 1e-3
# Past this, a number is taken as unrounded.
_MOST_DIGITS = 13
# A single-precision number is printed with up to nine digits, of which only six are sure.
_SINGLE_DIGITS = range(7, 10)


class Padded(float):
    """A number that was written with zeros at its end, such as 0.250: the last stands for 10 ** `place`."""

    __slots__ = ("place",)
    place: int


def rounding_errors(values: FloatArray, padded_places: FloatArray, *, fewest_digits: int) -> FloatArray:
    """Half a unit of each number's last digit, for rows of numbers that were printed alike.

    So beside 0.333333, the number 0.5 means 0.500000. Where none in a row has `fewest_digits`, they were
    chosen and not rounded, and have no error. `padded_places` are infinite for numbers that are not `Padded`.
    """
    sizes = np.abs(np.where(np.isfinite(values), values, 0.0))
    with np.errstate(all="ignore"):
        first = np.floor(np.log10(sizes))
        mantissas, digits = sizes / 10.0**first, np.where(sizes > 0, 17, 0)
        for count in range(_MOST_DIGITS, 0, -1):
            scaled = mantissas * 10.0 ** (count - 1)
            digits[np.abs(scaled - np.rint(scaled)) <= 1e-15 * scaled] = count
        places = np.minimum(np.where(sizes > 0, first + 1 - digits, 0), np.minimum(padded_places, 0))
        # The row was printed to a number of decimals, or else of significant digits.
        by_decimals = places.min(axis=1, keepdims=True)
        by_digits = first - (first - places).max(axis=1, keepdims=True)
        errors = 0.5 * 10.0 ** np.fmax(by_decimals, by_digits)
        errors[digits.max(axis=1) > _MOST_DIGITS] = 0.0
        singles = sizes.astype(np.float32)
        is_single = np.isin(digits, _SINGLE_DIGITS) | ((singles == sizes) & (digits > _SINGLE_DIGITS[-1]))
        errors = np.fmax(errors, np.where(is_single, np.spacing(singles), 0.0))
    return np.where(digits.max(axis=1, keepdims=True) >= fewest_digits, errors, 0.0)


def are_meant_as(
    nearest: FloatArray, given: FloatArray, padded_places: FloatArray, space: SearchSpace
) -> BoolArray:
    """Which of the given values differ from the nearest allowed ones by rounding at most."""
    slack, largest_error = np.zeros(space.n_variables), np.zeros(space.n_variables)
    for variable, columns in zip(space.variables, space.columns, strict=True):
        if not isinstance(variable, Variable):
            continue
        if variable.step or variable.kind != "float":
            slack[columns] = _LATTICE_TOLERANCE * (variable.step or 1)
            largest_error[columns] = _OF_A_STEP * (variable.step or 1) * (variable.kind == "float")
        else:
            slack[columns] = _OF_THE_LARGER_BOUND * max(-variable.low, variable.high) * (not variable.log)
            largest_error[columns] = _OF_THE_RANGE * ((variable.high - variable.low) or abs(variable.low))
    with np.errstate(over="ignore"):
        misses = np.abs(given - nearest)
    are_meant = misses <= slack
    doubtful = np.nonzero(~are_meant & (misses <= largest_error))
    values, places = given[doubtful][:, None], padded_places[doubtful][:, None]
    errors = rounding_errors(values, places, fewest_digits=_FEWEST_DIGITS)[:, 0]
    errors[errors > largest_error[doubtful[1]]] = 0.0
    are_meant[doubtful] = misses[doubtful] <= JUST_OVER * errors + _OF_THE_BOUND * np.abs(nearest[doubtful])
    return np.asarray(are_meant)
