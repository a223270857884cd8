"""From what was told to what is stored: formulas are computed, and what the search cannot use fails."""

import json
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cdg_engine.expressions.evaluation import Column, as_objects, is_missing
from cdg_engine.kernels.arrays import FloatArray
from cdg_service.operations.evaluating.result_checks import NOT_FINITE, Reading
from cdg_service.operations.state.definition import Definition
from cdg_service.operations.state.packing import pack_rows

NOT_POSITIVE = "Not above 0, as a logarithmic objective must be"
_MISSING = ", which is missing"


class Completed(NamedTuple):
    design: bytes
    measured: bytes
    error: str | None
    texts: str | None


def complete(
    definition: Definition, designs: Sequence[bytes], readings: Sequence[Reading]
) -> list[Completed]:
    measured = np.array([reading.values for reading in readings]).reshape(-1, len(definition.measured_names))
    outputs = measured[:, len(definition.judged_names) :]
    outputs[~np.isfinite(outputs)] = math.nan
    errors, texts = [reading.error for reading in readings], [list(reading.texts) for reading in readings]
    if definition.formulas.nodes and readings:
        _compute(definition, definition.designs(designs), measured, texts, errors)
    for axis in definition.scale.logarithmic:
        for row in np.flatnonzero(measured[:, axis] <= 0).tolist():
            errors[row] = (
                errors[row] or f"{NOT_POSITIVE}: {definition.objective_names[axis]} = {measured[row, axis]}"
            )
    packed_texts = [json.dumps(row) if any(row) else None for row in texts]
    return list(map(Completed, designs, pack_rows(measured), errors, packed_texts))


def is_a_judgement(error: str) -> bool:
    """Whether the service failed the result for its values, which another problem may be content with."""
    return error.startswith((f"{NOT_FINITE}: ", f"{NOT_POSITIVE}: "))


def lacks_an_input(result: Completed) -> bool:
    """Whether it failed only because a formula needs an output that was not told."""
    return (error := result.error or "").startswith(NOT_FINITE) and error.endswith(_MISSING)


def _compute(
    definition: Definition,
    X: FloatArray,
    measured: FloatArray,
    texts: list[list[str | None]],
    errors: list[str | None],
) -> None:
    """Fill in the formulas' values, and the errors that they cause, in place."""
    values = dict(
        zip(definition.measured_names, np.where(np.isfinite(measured), measured, math.nan).T, strict=True)
    )
    values |= zip(definition.text_names, map(as_objects, zip(*texts, strict=True)), strict=True)
    told = {name: Column(column, is_missing(column)) for name, column in values.items()}
    computed = definition.formulas.compute(X, told)
    for at, name in enumerate(definition.text_names):
        for cells, text in zip(texts, computed[name].values if name in computed else (), strict=False):
            cells[at] = text if isinstance(text, str) and text else None
    for at, name in enumerate(definition.measured_names):
        if name in computed:
            measured[:, at] = computed[name].values
            for row in np.flatnonzero(np.isnan(measured[:, at])).tolist() * (
                at < len(definition.judged_names)
            ):
                missing = sorted(each for each in definition.formulas.needs[name] if told[each].is_null[row])
                cause = "is undefined here"
                if computed[name].is_null[row]:
                    cause = f"needs {', '.join(missing[:10]) or 'a variable that is null'}" + _MISSING * bool(
                        missing
                    )
                errors[row] = errors[row] or f"{NOT_FINITE}: the formula of {name} {cause}"
