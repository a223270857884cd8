"""The yardsticks of best known fronts, kept in best_known.csv, so that no judged run can move them."""

import csv
from functools import cache
from pathlib import Path

import numpy as np

from benchmarks.support.shortfall import Yardstick

_FILE = Path(__file__).with_suffix(".csv")


@cache
def kept_yardsticks():
    """By problem. A row has the name, the volume, each objective's lowest value, and each one's span."""
    rows = csv.reader(_FILE.read_text().splitlines())
    return {
        name: Yardstick(*np.array(rest, float).reshape(2, -1), float(volume)) for name, volume, *rest in rows
    }


def keep(problem, yardstick):
    kept_yardsticks()[problem] = yardstick
    with _FILE.open("w", newline="") as file:
        for name, (low, span, volume) in kept_yardsticks().items():
            print(name, *(f"{value:.10g}" for value in (volume, *low, *span)), sep=",", file=file)
