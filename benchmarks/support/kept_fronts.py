"""The fronts of a slow peer, in a CSV file. A row has a problem, a budget, a seed and the front's values."""

import csv
from collections import defaultdict

import numpy as np


def read_fronts(path):
    """By problem and budget, and then by seed, each front's values in one row."""
    fronts = defaultdict(dict)
    for problem, budget, seed, *values in csv.reader(path.read_text().splitlines()):
        fronts[problem, int(budget)][int(seed)] = np.array(values, float)
    return fronts


def add_missing_fronts(path, problems, budgets, seeds, record):
    """`record(problem, seed)` gives the `Recorder` of a run with the largest budget.

    The peer must not know its budget, so that a shorter run is the start of a longer one.
    """
    path.touch()
    kept = read_fronts(path)
    for seed in seeds:
        for problem in problems:
            if missing := [budget for budget in budgets if seed not in kept[problem, budget]]:
                recorder = record(problem, seed)
                with path.open("a", newline="") as file:
                    for budget in missing:
                        values = (f"{value:.7g}" for value in recorder.front(budget).ravel())
                        print(problem, budget, seed, *values, sep=",", file=file)
