"""From what a function returned or a program printed to a result that the service will take."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

from cdg_client.models import Candidate, Names, Result

_LONGEST_ERROR = 2000


class OutputError(Exception):
    """An evaluation gave no usable values. The message says why."""


def success(candidate: Candidate, names: Names, output: object) -> Result:
    """The result for a mapping from names to numbers, or for numbers in declared order."""
    raw = _by_name(names, output) if isinstance(output, Mapping) else _in_order(names, output)
    values = {name: _finite(name, value) for name, value in zip(names.outputs, raw, strict=True)}
    return Result(
        candidate.id,
        objectives={name: values[name] for name in names.objectives},
        constraints={name: values[name] for name in names.constraints},
        attempt=candidate.attempt,
    )


def failure(candidate: Candidate, message: str) -> Result:
    """A failed result, whose message is short and clean enough for any database."""
    text = message.replace("\0", "").encode(errors="replace").decode().strip()
    if len(text) > _LONGEST_ERROR:
        # A log says what went wrong at its end, and the message's own start says what kind of failure it is.
        text = f"{text[:300]} … {text[303 - _LONGEST_ERROR :]}"
    return Result(candidate.id, error=text, attempt=candidate.attempt)


def excerpt(value: object, length: int = 200) -> str:
    text = repr(value)
    return text if len(text) <= length else f"{text[:length]}…"


def _by_name(names: Names, output: Mapping[Any, Any]) -> list[Any]:
    error = output.get("error")
    if isinstance(error, str) and error.strip() and "error" not in names.outputs:
        raise OutputError(error)
    if missing := [name for name in names.outputs if name not in output]:
        raise OutputError(f"The result lacks {', '.join(missing)}; it has {excerpt(list(output))}.")
    return [output[name] for name in names.outputs]


def _in_order(names: Names, output: object) -> list[Any]:
    is_sequence = isinstance(output, Iterable) and not isinstance(output, str | bytes | set | frozenset)
    values = list(output) if is_sequence else [output]  # type: ignore[call-overload]
    if len(values) != len(names.outputs):
        raise OutputError(
            f"Expected {len(names.outputs)} numbers ({', '.join(names.outputs)}), but got {excerpt(output)}."
        )
    return list(values)


def _finite(name: str, value: Any) -> float:
    try:
        number = math.nan if isinstance(value, bool | str | bytes) else float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not math.isfinite(number):
        raise OutputError(f"{name} is {excerpt(value)}, which is not a finite number.")
    return number
