"""Check a reported result against the problem's names, and decide whether it is a success."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from itertools import islice
from typing import NamedTuple, TypeVar

from cdg_client.naming import AmbiguousNameError, find_names
from cdg_service.errors import Fault, InvalidInput, unknown_name
from cdg_service.models.evaluations import Measured
from cdg_service.operations.state.definition import Definition

NO_MESSAGE = "Failed without a message"

_Value = TypeVar("_Value")


class Reading(NamedTuple):
    values: list[float]  # Objectives, then constraints; NaN where nothing was reported.
    error: str | None


def by_declared_names(
    given: Mapping[str, _Value], names: Sequence[str], path: str, *, required: bool, owner: str
) -> Mapping[str, _Value]:
    """`given`, with names in another letter case put right.

    `path` ends with the group's name, and `owner` tells the user which item is meant.
    """
    if len(given) == len(names) and all(name in given for name in names):
        return given
    labels = list(given)
    if len(labels) <= len(names):
        with suppress(AmbiguousNameError):
            for name, position in find_names(names, labels).items():
                labels[position] = name
        given = dict(zip(labels, given.values(), strict=True))
    kind = path.rpartition(".")[2].removesuffix("s")
    known = set(names)
    unknown = islice((name for name in given if name not in known), InvalidInput.MOST_FAULTS)
    faults = [
        Fault(f"{path}.{name[:100]}", f"{owner}: {unknown_name(kind, name, names)}") for name in unknown
    ]
    if required:
        faults += [
            Fault(f"{path}.{n}", f"{owner}: the {kind} {n!r} is missing") for n in names if n not in given
        ]
    if faults:
        raise InvalidInput(faults)
    return given


def read_result(
    result: Measured, definition: Definition, path: str, owner: str, *, known_failed: bool = False
) -> Reading:
    is_null = result.objectives is None and "objectives" in result.model_fields_set
    # Languages without null send an empty error beside good values.
    has_error = bool(result.error) or (result.error is not None and not result.objectives)
    is_failure = known_failed or is_null or has_error
    values: list[float] = []
    groups: tuple[tuple[str, Mapping[str, float], list[str]], ...] = (
        ("objectives", result.objectives or {}, definition.objective_names),
        ("constraints", result.constraints or {}, definition.constraint_names),
    )
    for group, given, names in groups:
        given = by_declared_names(given, names, f"{path}.{group}", required=not is_failure, owner=owner)
        values += [given.get(name, math.nan) for name in names]
    if is_failure:
        return Reading(values, result.error or NO_MESSAGE)
    return Reading(values, undefined_values(values, definition))


def undefined_values(values: Sequence[float], definition: Definition) -> str | None:
    """The error of a result with values that are not finite, else None."""
    if all(map(math.isfinite, values)):
        return None
    pairs = zip(definition.measured_names, values, strict=True)
    undefined = [f"{name} = {value}" for name, value in pairs if not math.isfinite(value)]
    return f"Not a finite number: {', '.join(undefined[:10])}"
