"""Printing. Results go to standard output and remarks to standard error, and users' text stays text."""

import json
import re
import sys
from collections.abc import Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

# Control characters could drive the terminal, and the direction marks could disguise a line.
_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
_UNLIMITED_WIDTH = 1_000_000

results = Console(highlight=False)
remarks = Console(stderr=True, highlight=False)


def plain(text: str, style: str = "") -> Text:
    """Text that rich will not read as markup, and that the terminal can encode."""
    printable = _UNPRINTABLE.sub("\N{REPLACEMENT CHARACTER}", text)
    return Text(printable.encode(results.encoding, "replace").decode(results.encoding), style=style)


def say(message: str, style: str = "") -> None:
    # Not wrapped, so that a command or path in it can be copied.
    remarks.print(plain(message, style), soft_wrap=True)


def warn(message: str) -> None:
    say(message, "yellow")


def print_line(line: str, style: str = "") -> None:
    results.print(plain(line, style), soft_wrap=True)


def print_json(document: object) -> None:
    sys.stdout.write(json.dumps(document, indent=2) + "\n")


def cell(value: object) -> str:
    if value is None:
        return "-"
    if isinstance(value, bool):
        return json.dumps(value)
    if isinstance(value, list):
        return " ".join(map(cell, value))
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def print_table(headers: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    """Print a table, with numbers to the right. A pipe or file gets whole rows, however wide."""
    table = _table(headers, rows)
    if results.is_terminal:
        results.print(table)
    else:
        Console(width=_UNLIMITED_WIDTH).print(table)


def fits(headers: Sequence[str], rows: Sequence[Sequence[object]]) -> bool:
    unlimited = results.options.update_width(_UNLIMITED_WIDTH)
    return results.measure(_table(headers, rows), options=unlimited).maximum <= results.width


def _table(headers: Sequence[str], rows: Sequence[Sequence[object]]) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for index, header in enumerate(headers):
        is_numeric = all(isinstance(row[index], int | float | None) for row in rows)
        justify = "right" if is_numeric else "left"
        # Ids are there to be copied, so the other columns give way first.
        table.add_column(plain(header), justify=justify, overflow="fold", no_wrap=header == "id")  # type: ignore[arg-type]
    for row in rows:
        table.add_row(*(plain(cell(value)) for value in row))
    return table
