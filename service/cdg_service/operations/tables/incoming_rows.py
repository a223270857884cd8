"""Rows on their way into a job, whichever format they came in."""

from array import array
from collections.abc import Mapping, Sequence

import numpy as np

from cdg_client.naming import folded
from cdg_engine.kernels.arrays import FloatArray
from cdg_service.errors import InvalidInput, TooLarge
from cdg_service.operations.evaluating.result_checks import Reading
from cdg_service.operations.state.definition import Definition

# How far, in steps, a value may lie from its lattice: 0.1 + 0.2 is meant as 0.3.
_LATTICE_TOLERANCE = 1e-6


class ImportTable:
    def __init__(self, definition: Definition, most_rows: int) -> None:
        self.definition = definition
        self.ignored_columns: list[str] = []
        self.renamed_columns: dict[str, str] = {}
        self.skipped = 0
        self.errors: list[str | None] = []
        self._most_rows = most_rows
        self._designs = array("d")
        self._measured = array("d")
        self._places: list[tuple[int, int | None]] = []  # Of each row: its index in the file, and its line.

    def __len__(self) -> int:
        return len(self.errors)

    @property
    def rows_seen(self) -> int:
        return len(self) + self.skipped

    def note_columns(
        self, titles: Sequence[str], columns: Mapping[str, int], also_used: Sequence[int]
    ) -> None:
        used = {*columns.values(), *also_used}
        self.ignored_columns = [title for at, title in enumerate(titles) if at not in used and title]
        self.renamed_columns = {
            name: titles[at]
            for name, at in columns.items()
            if folded(titles[at].lstrip("#% ")) != folded(name)
        }

    def skip(self) -> None:
        self.skipped += 1

    @staticmethod
    def check_size(rows: int, most_rows: int) -> None:
        if rows > most_rows:
            raise TooLarge(
                f"An import holds at most {most_rows:,} rows (CDG_MAX_IMPORT_ROWS); send it in parts"
            )

    def add(self, design: Sequence[float], reading: Reading, line: int | None = None) -> None:
        """`line` is the row's line in a CSV file; rows from JSON have none."""
        self.check_size(len(self) + 1, self._most_rows)
        self._places.append((self.rows_seen, line))
        self._designs.extend(design)
        self._measured.extend(reading.values)
        self.errors.append(reading.error)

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
            index, line = self._places[row]
            raise self.refuse(index, self.definition.variable_names[column], message, line)
        return snapped
