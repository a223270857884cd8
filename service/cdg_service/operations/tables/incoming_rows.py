"""Rows on their way into a job, whichever format they came in."""

from array import array
from collections.abc import Sequence

import numpy as np

from cdg_engine.kernels.arrays import FloatArray
from cdg_service.errors import InvalidInput, TooLarge
from cdg_service.operations.evaluating.result_checks import Reading
from cdg_service.operations.state.definition import Definition

# How far, in steps, a value may lie from its lattice: 0.1 + 0.2 is meant as 0.3.
_LATTICE_TOLERANCE = 1e-6


class ImportTable:
    def __init__(self, definition: Definition, most_rows: int, ignored_columns: Sequence[str] = ()) -> None:
        self.definition = definition
        self.ignored_columns = list(ignored_columns)
        self.errors: list[str | None] = []
        self._most_rows = most_rows
        self._designs = array("d")
        self._measured = array("d")
        self._lines: list[int | None] = []

    def __len__(self) -> int:
        return len(self.errors)

    @staticmethod
    def check_size(rows: int, most_rows: int) -> None:
        if rows > most_rows:
            raise TooLarge(
                f"An import holds at most {most_rows:,} rows (CDG_MAX_IMPORT_ROWS); send it in parts"
            )

    def add(self, design: Sequence[float], reading: Reading, line: int | None = None) -> None:
        """`line` is the row's line in a CSV file; rows from JSON have none."""
        self.check_size(len(self) + 1, self._most_rows)
        self._designs.extend(design)
        self._measured.extend(reading.values)
        self.errors.append(reading.error)
        self._lines.append(line)

    @staticmethod
    def refuse(row: int, name: str, message: str, line: int | None = None) -> InvalidInput:
        if line is None:
            return InvalidInput.at(f"evaluations[{row}].variables.{name}", f"row {row + 1}: {message}")
        return InvalidInput.at(
            f"rows[{row}].{name}", f"row {row + 1} (line {line}), column {name!r}: {message}"
        )

    def measured(self) -> FloatArray:
        return np.array(self._measured).reshape(len(self), len(self.definition.measured_names))

    def designs(self) -> FloatArray:
        """The designs, each checked to be one that the job could have proposed."""
        space = self.definition.space
        X = np.array(self._designs).reshape(len(self), space.n_variables)
        low, high = np.array([(variable.low, variable.high) for variable in space.variables]).T
        steps = np.array([variable.step or float(variable.kind != "float") for variable in space.variables])
        slack = _LATTICE_TOLERANCE * steps
        inside = (low - slack <= X) & (X <= high + slack)
        snapped = space.snap(np.where(inside, X, low))
        for row, column in np.argwhere(~inside | (abs(snapped - X) > slack))[:1].tolist():
            value, nearest = X[row, column], snapped[row, column]
            if np.isnan(value):
                message = "a variable needs a value"
            elif not inside[row, column]:
                message = f"{value} is outside the bounds [{low[column]}, {high[column]}]"
            else:
                message = f"{value} is not an allowed value; the nearest is {nearest}"
            raise self.refuse(row, self.definition.variable_names[column], message, self._lines[row])
        return snapped
