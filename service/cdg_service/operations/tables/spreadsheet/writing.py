"""Write points and evaluations as CSV."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence

from cdg_service.models.evaluations import Evaluation
from cdg_service.models.fronts import Point
from cdg_service.models.problem import Value, value_text
from cdg_service.operations.state.definition import Definition
from cdg_service.operations.tables.spreadsheet.formula_escaping import escape

Cell = Value | None


def front_csv(definition: Definition, points: Iterable[Point]) -> str:
    return _header(definition) + csv_lines(map(_point_cells, points))


def evaluations_csv(definition: Definition, pages: Iterable[list[Evaluation]]) -> Iterator[str]:
    yield _header(definition, "_status", "_error", "_imported")
    for page in pages:
        yield csv_lines([*_point_cells(row), row["status"], row["error"], row["imported"]] for row in page)


def csv_lines(rows: Iterable[Sequence[Cell]]) -> str:
    """Floats keep every digit, None is an empty cell, and text cannot become a formula."""
    buffer = io.StringIO()
    csv.writer(buffer).writerows(
        [cell if type(cell) is float else _spell(cell) for cell in row] for row in rows
    )
    return buffer.getvalue()


def _spell(cell: Cell) -> str:
    if cell is None:
        return ""
    return escape(cell) if isinstance(cell, str) else value_text(cell)


def _header(definition: Definition, *own_columns: str) -> str:
    return csv_lines([["_id", *definition.variable_names, *definition.measured_names, *own_columns]])


def _point_cells(point: Point) -> list[Cell]:
    return [
        point["id"],
        *point["variables"].values(),
        *point["objectives"].values(),
        *point["constraints"].values(),
    ]
