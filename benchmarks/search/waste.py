"""Runs that are wasted on failures and on near repeats, beside the quality of the result.

A near repeat differs from an earlier design by less than that share of every variable's range. With two
objectives the quality is the mean shortfall, and with one the mean distance to the least value.
"At random" is how many of as many random designs would fail.

python -m benchmarks.search.waste [--seeds 10] [--problems NAME…] [--effort 1] [--against COMMIT]
    [--cache FOLDER]
"""

import numpy as np

from benchmarks.support.best_known import kept_yardsticks
from benchmarks.support.commits import call_at
from benchmarks.support.options import QUICK_PARAMETERS, Parser, sized
from benchmarks.support.pymoo_peers import make_problem
from benchmarks.support.tables import print_header, print_row
from benchmarks.support.waste import NEAR, SAME, measure_waste
from benchmarks.support.wasteful_problems import WASTEFUL

BUDGET_BY_OBJECTIVES = sized({1: 100, 2: 300}, smoke={1: 12, 2: 12})


def failing_share(problem):
    X = np.random.default_rng(0).uniform(problem.xl, problem.xu, (20_000, problem.n_var))
    return np.isnan(problem.evaluate(X)).any(axis=1).mean()


def main():
    parser = Parser(__doc__)
    parser.add_problems(WASTEFUL)
    parser.add_seeds(10)
    parser.add_effort()
    parser.add_against()
    parser.add_cache("the other commit's figures")
    options = parser.parse_args()
    commits = [options.against] if options.against else []
    measures = "Quality", "Failed", f"Within {NEAR:.0e}", f"Within {SAME:.0e}"
    titles = (title for measure in measures for title in (measure, *commits))
    print_header("Problem", "Runs", "At random", *titles)
    for name in options.problems:
        problem = make_problem(name)
        budget = BUDGET_BY_OBJECTIVES[problem.n_obj]
        yardstick = kept_yardsticks()[name] if problem.n_obj > 1 else None
        runs = [(name, budget, seed, yardstick) for seed in options.seeds]
        sides = [[measure_waste(*run, options.parameters) for run in runs]]
        for commit in commits:
            sides.append(
                [call_at(commit, measure_waste, *run, QUICK_PARAMETERS, folder=options.cache) for run in runs]
            )
        quality, *counts = np.mean(sides, axis=1).T
        cells = [f"{value:.2g}" for value in quality] + [f"{count:.1f}" for count in np.ravel(counts)]
        print_row(name, budget, f"{budget * failing_share(problem):.0f}", *cells)


if __name__ == "__main__":
    main()
