"""A table of `cdg`'s mean shortfalls beside those of others, with the ratios and their geometric means."""

import numpy as np
from scipy.stats import gmean

from benchmarks.support.tables import print_header, print_row

FINEST = 1e-4  # The best known fronts are no better than this, so a smaller shortfall counts as this.


class Comparison:
    def __init__(self, title, others, more_titles=()):
        self._rows, self._blanks = [], [""] * len(more_titles)
        print_header(title, "cdg", *(text for name in others for text in (name, "Ratio")), *more_titles)

    def add(self, name, ours, others, more_cells=()):
        self._rows.append(np.maximum([ours, *others], FINEST))
        self._print(name, self._rows[-1], more_cells)

    def finish(self, more_cells=()):
        if self._rows:
            self._print("Geometric mean", gmean(self._rows), more_cells or self._blanks)

    def _print(self, name, shortfalls, more_cells):
        ours, *others = shortfalls
        pairs = (text for theirs in others for text in (f"{theirs:.4f}", f"{ours / theirs:.2f}"))
        print_row(name, f"{ours:.4f}", *pairs, *more_cells)
