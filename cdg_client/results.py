"""From what a function returned or a program printed to a result that the service will take."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from cdg_client.models import Candidate, Names, Result
from cdg_client.naming import AmbiguousNameError, find_names, folded, labelled_values, without_unit

_LONGEST_ERROR = 2000


class OutputError(Exception):
    """An evaluation gave no usable values. The message says why."""


@dataclass(frozen=True)
class Labelled:
    """Values with their labels, which may repeat. `is_ordered` if their order means something too."""

    pairs: Sequence[tuple[Any, Any]]
    is_ordered: bool


def success(candidate: Candidate, names: Names, output: object) -> Result:
    """The result for numbers with names, or for bare numbers in declared order."""
    raw = _declared_values(names, output)
    values = {name: _finite(name, value) for name, value in zip(names.outputs, raw, strict=True)}
    return _result(
        candidate,
        objectives={name: values[name] for name in names.objectives},
        constraints={name: values[name] for name in names.constraints},
    )


def failure(candidate: Candidate, message: str) -> Result:
    """A failed result, whose message is short and clean enough for any database."""
    text = message.replace("\0", "").encode(errors="replace").decode().strip()
    if len(text) > _LONGEST_ERROR:
        # A log says what went wrong at its end, and the message's own start says what kind of failure it is.
        text = f"{text[:300]} … {text[303 - _LONGEST_ERROR :]}"
    return _result(candidate, error=text)


def _result(candidate: Candidate, **outcome: Any) -> Result:
    # A service that gives no token would refuse the variables too.
    variables = candidate.variables if candidate.token else None
    return Result(
        candidate.id, attempt=candidate.attempt, token=candidate.token, variables=variables, **outcome
    )


def excerpt(value: object, length: int = 200) -> str:
    text = repr(value)
    return text if len(text) <= length else f"{text[:length]}…"


def _declared_values(names: Names, output: object) -> list[Any]:
    if not isinstance(output, Labelled) and (pairs := labelled_values(output)) is not None:
        output = Labelled(pairs, is_ordered=isinstance(output, Iterable) and not _is_keyed(output))
    return _by_name(names, output) if isinstance(output, Labelled) else _in_order(names, output)


def _is_keyed(output: object) -> bool:
    # A data frame iterates over its labels, and a pydantic model over pairs.
    return isinstance(output, Mapping) or hasattr(type(output), "columns") or hasattr(output, "model_dump")


def _by_name(names: Names, output: Labelled) -> list[Any]:
    pairs = _without_repeats(output.pairs) if not output.is_ordered else output.pairs
    labels, values = [label for label, _ in pairs], [value for _, value in pairs]
    if "error" not in names.outputs:
        for label, value in pairs:
            # R writes a text as a list of one.
            for text in value if isinstance(value, list) else [value]:
                if label == "error" and isinstance(text, str) and text.strip():
                    raise OutputError(text)
    try:
        found = find_outputs(names, labels) if output.is_ordered else _find(names, names.outputs, labels)
    except AmbiguousNameError as error:
        raise OutputError(f"The result has two readings: {error}.") from None
    missing = [name for name in names.outputs if name not in found]
    if not missing:
        return [values[found[name]] for name in names.outputs]
    lack = f"The result lacks {', '.join(missing)}; it has {excerpt(labels)}."
    if not output.is_ordered or len(values) != len(names.outputs):
        raise OutputError(lack)
    # Other labels than the declared ones leave the order to decide, unless a declared one contradicts it.
    if moved := [name for place, name in enumerate(names.outputs) if found.get(name, place) != place]:
        raise OutputError(
            f"{lack} Nor is it in declared order, since {moved[0]} is in another place. "
            f"Use the names {', '.join(names.outputs)}."
        )
    return values


def find_outputs(names: Names, labels: Sequence[Any]) -> dict[str, int]:
    """The positions of the objectives and constraints among a row's labels, which may end in a unit."""
    found = _find(names, names.outputs, labels)
    declared = {folded(name) for name in (*names.variables, *names.outputs)}
    readings: list[Callable[[str], str]] = [without_unit, lambda label: label.partition("/")[0]]
    if len(labels) == len(names.outputs):
        # Among more columns, mass_error could stand for something else. Here the order would decide instead.
        readings.append(lambda label: label.rpartition("_")[0])
    for reading in readings:
        stems = [
            reading(label)
            if isinstance(label, str) and at not in found.values() and folded(label) not in declared
            else None
            for at, label in enumerate(labels)
        ]
        found |= _find(names, [name for name in names.outputs if name not in found], stems)
    return found


def _find(names: Names, wanted: Sequence[str], labels: Sequence[Any]) -> dict[str, int]:
    return find_names(wanted, labels, others=names.variables)


def _without_repeats(pairs: Sequence[tuple[Any, Any]]) -> list[tuple[Any, Any]]:
    """A number that is printed twice under one label has only one reading."""
    seen: dict[Any, Any] = {}
    kept = []
    for label, value in pairs:
        if not (isinstance(value, float) and isinstance(seen.get(label), float) and seen[label] == value):
            kept.append((label, value))
        seen[label] = value
    return kept


def _in_order(names: Names, output: object) -> list[Any]:
    values = _elements(output)
    # One row of a table, as a model's predict() gives for one design.
    if values is not None and len(values) == 1 and labelled_values(values[0]) is not None:
        return _declared_values(names, values[0])
    while values is not None and len(values) == 1 and (inner := _elements(values[0])) is not None:
        values = inner
    if len(values or [output]) != len(names.outputs):
        raise OutputError(
            f"Expected {len(names.outputs)} numbers ({', '.join(names.outputs)}), but got {excerpt(output)}."
        )
    return values or [output]


def _elements(value: Any) -> list[Any] | None:
    """The parts of a sequence or array. None for a single value, and for what has no order."""
    if isinstance(value, str | bytes | set | frozenset | Mapping) or getattr(value, "ndim", None) == 0:
        return None
    # A numpy.matrix stays two-dimensional however often it is indexed.
    if getattr(value, "ndim", 1) > 1 and hasattr(value, "tolist"):
        return list(value.tolist())
    return list(value) if isinstance(value, Iterable) else None


def _finite(name: str, value: Any) -> float:
    single = value
    while (parts := _elements(single)) is not None and len(parts) == 1:
        [single] = parts
    # float() would drop the imaginary part of NumPy's complex numbers, and complex() a mask.
    is_complex = "complex" in str(getattr(single, "dtype", type(single))) and not getattr(
        single, "mask", False
    )
    try:
        if isinstance(single, str | bytes) or parts is not None:
            raise TypeError
        number = complex(single) if is_complex else complex(float(single))
    except (TypeError, ValueError, OverflowError):
        number = complex(math.nan)
    if number.imag or not math.isfinite(number.real):
        kind = "real" if number.imag else "finite"
        raise OutputError(f"{name} is {excerpt(value)}, which is not a {kind} number.")
    return number.real
