"""What each part of `cdg` earns: the error without it, as a multiple of the error with it.

python -m benchmarks.ablation [--seeds 4] [--only SECTION…]
"""

import argparse
from contextlib import nullcontext
from functools import partial
from unittest.mock import patch

import numpy as np

from benchmarks import budgets, paper_table
from cdg_engine import Constraint, minimize
from cdg_engine.algorithms.cdg import (
    Cdg,
    algorithm,
    constraint_tolerance,
    scouts,
    screening,
    surrogate,
    survival,
)
from cdg_engine.algorithms.cdg.operator_credit import Credit
from cdg_engine.fronts.indicators import igd
from cdg_engine.fronts.thinning import thin_evenly
from cdg_engine.problems import get_benchmark

HARD = ("UF2", "UF3", "UF6", "UF8", "UF10")
CONVERGED = ("UF1", "UF9", "GLT2", "GLT5")
ENGINEERING = ("bnh", "tnk", "welded_beam", "truss2d", "carside")
SMALL = ("osy", "tnk", "welded_beam", "carside", "kursawe", "zdt1", "zdt3", "zdt6", "dtlz2", "dtlz7", "wfg4")
without = partial(partial, patch.object)

REMOVALS = {
    "scouts": without(scouts, "BUDGET_SHARE", 0),
    "scouts as donors": without(Cdg, "_donors", lambda self, U: U),
    "operator credit": without(Credit, "shares", lambda self: np.full(8, 1 / 8)),
    "all operators but short DE": without(Credit, "shares", lambda self: np.eye(8)[0]),
    "α-dominance": partial(patch.multiple, survival, ALPHA=0.0, ALPHA_FOR_MANY=0.0),
    "the margin": without(survival, "FIRST_MARGIN", 0.0),
    "k-means in the subset": without(paper_table, "spread_subset", thin_evenly),
    "the surrogate": without(algorithm, "SCREENED_EVALUATIONS", 0),
    "feature weights": without(surrogate, "_REFITS", 0),
    "picking by lead": without(screening, "most_additive", lambda F, front, count: np.arange(count)),
    "the tolerance": without(constraint_tolerance, "BUDGET_SHARE", 0),
    "breaking ties by lead": without(survival, "order_by_lead", lambda *arguments: None),
}


def paper_igd(problems, seeds):
    return [paper_table.measure(problem, seeds)[0].mean() for problem in problems]


def small_budget(problems, budget, parts, seeds):
    def fronts_by_problem():
        return [[budgets.front_of("cdg", problem, budget, seed) for seed in seeds] for problem in problems]

    fronts = outcomes(fronts_by_problem, parts)
    by_problem = [
        budgets.shortfalls({part: runs[i] for part, runs in fronts.items()}) for i in range(len(problems))
    ]
    return {part: [row[part] for row in by_problem] for part in fronts}


def benchmark_igd(problems, seeds, **options):
    def mean_igd(problem):
        truth = get_benchmark(problem, n_objectives=options.get("n_objectives")).true_front()
        results = [minimize(problem, seed=seed, **options) for seed in seeds]
        return np.mean([igd(result.F[result.spread(200)], truth) for result in results])

    return [mean_igd(problem) for problem in problems]


def narrow_band(seeds):
    """The front is a quarter circle, and a constraint holds designs within 0.1% of it."""

    def function(X):
        return np.column_stack([X[:, :2] + X[:, 2:].sum(axis=1, keepdims=True), (X[:, :2] ** 2).sum(axis=1)])

    angles = np.linspace(0, np.pi / 2, 100)
    circle = np.column_stack([np.cos(angles), np.sin(angles)])
    solve = partial(
        minimize, function, bounds=[(0, 1)] * 5, n_objectives=2, vectorized=True, max_evaluations=1000
    )
    fronts = [solve(constraints=[Constraint(0.999, 1.001)], seed=seed).F for seed in seeds]
    return [np.mean([igd(front, circle) if len(front) else 1.0 for front in fronts])]


def outcomes(measure, parts):
    """What `measure` gives for the whole algorithm (under None), and without each of `parts`."""
    results = {}
    for part in (None, *parts):
        with REMOVALS[part]() if part else nullcontext():
            results[part] = measure()
    return results


def report(title, errors):
    print(f"\n| {title}: without | Error × |\n|---|---|")
    for part in filter(None, errors):
        print(
            f"| {part} | {paper_table.geometric_mean(np.divide(errors[part], errors[None])):.2f} |",
            flush=True,
        )


def sections(seeds):
    """Each part is tried where it is meant to help."""
    multimodal = partial(benchmark_igd, ("ZDT4", "DTLZ1"), seeds, max_evaluations=10_000)
    many = partial(benchmark_igd, ("DTLZ1", "DTLZ2"), seeds[:2], n_objectives=8, max_evaluations=40_000)
    scouting = ["scouts", "scouts as donors"]
    breeding = ["operator credit", "all operators but short DE", "α-dominance", "the margin"]
    return {
        "200": partial(small_budget, SMALL, 200, ["the surrogate", "feature weights"], seeds),
        "engineering": partial(small_budget, ENGINEERING, 1_000, ["picking by lead"], seeds),
        "band": partial(outcomes, partial(narrow_band, seeds), ["the tolerance"]),
        "multimodal": partial(outcomes, multimodal, scouting),
        "many": partial(outcomes, many, ["α-dominance", "breaking ties by lead"]),
        "hard": partial(outcomes, partial(paper_igd, HARD, seeds), scouting + breeding),
        "converged": partial(outcomes, partial(paper_igd, CONVERGED, seeds), ["k-means in the subset"]),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=4)
    parser.add_argument("--only", nargs="+", choices=sections(range(2)))
    arguments = parser.parse_args()
    for title, measure in sections(range(2001, 2001 + arguments.seeds)).items():
        if title in (arguments.only or [title]):
            report(title, measure())


if __name__ == "__main__":
    main()
