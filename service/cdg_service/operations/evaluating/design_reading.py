"""A design's values from JSON, as the numbers that the engine knows them by."""

from collections.abc import Callable

from cdg_service.errors import quote, unknown_name
from cdg_service.models.problem import Problem, Variable, value_text
from cdg_service.models.shapes import unboxed

ValueReader = Callable[[object], float]


def value_readers(problem: Problem) -> dict[str, ValueReader]:
    """By name, in declared order. Each raises `ValueError` with the cause."""
    return {variable.name: _value_reader(variable) for variable in problem.variables}


def _value_reader(variable: Variable) -> ValueReader:
    if variable.choices is None:
        return _read_number
    # In Python, True equals 1.
    indices = {(isinstance(choice, bool), choice): index for index, choice in enumerate(variable.choices)}
    texts = {value_text(choice): index for index, choice in enumerate(variable.choices)}

    def read_choice(value: object) -> float:
        value = unboxed(value)
        if not isinstance(value, str | int | float):
            raise ValueError(f"{quote(value)} is not one of the choices")
        index = indices.get((isinstance(value, bool), value), texts.get(value_text(value)))
        if index is None:
            raise ValueError(unknown_name("choice", value_text(value), texts))
        return index

    return read_choice


def _read_number(value: object) -> float:
    value = unboxed(value)
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise ValueError(f"{quote(value)} is not a number")
    return float(value)
