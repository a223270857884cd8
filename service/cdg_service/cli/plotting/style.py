"""The look that all pictures share."""

import io
import textwrap
import warnings
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from cdg_service.cli.display.terminal import say

# Okabe and Ito's palette, which colour-blind readers can tell apart, as in the dashboard.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#222222")
LINE_STYLES = ("-", "--", ":", "-.", (0, (5, 1, 1, 1, 1, 1)), (0, (8, 2)))
MARKERS = ("o", "s", "^", "P", "v")
BACKDROP = "0.8"

matplotlib.rcParams.update(
    {
        "axes.prop_cycle": f"cycler(color={list(COLOURS)})",
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.axisbelow": True,
        "legend.frameon": False,
        # A user's matplotlibrc must not hand names to TeX, and the same figure gives the same file.
        "text.usetex": False,
        "text.parse_math": True,
        "svg.hashsalt": "cdg",
    }
)


def line_look(number: int) -> dict[str, Any]:
    """No two of the first 42 are alike."""
    return {"color": COLOURS[number % len(COLOURS)], "linestyle": LINE_STYLES[number % len(LINE_STYLES)]}


def literal(label: str, width: int = 80) -> str:
    """Wrapped, and with no dollar sign that matplotlib would take for the start of a formula."""
    return textwrap.fill(label, width).replace("$", r"\$")


def render(figure: Figure, kind: str) -> bytes:
    """The bytes of a PNG, SVG or PDF file."""
    buffer = io.BytesIO()
    metadata = dict.fromkeys(("Date", "Creator", "Format", "Type")) if kind == "svg" else None
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        figure.savefig(buffer, format=kind, dpi=160, metadata=metadata)
    if any("missing from font" in str(warning.message) for warning in caught):
        say("The font lacks some letters of the labels. Name another as font.family in a matplotlibrc file.")
    return buffer.getvalue()
