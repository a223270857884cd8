"""A noisy job's front: the shortfall that its designs truly have, and how much better it is reported to be.

The noise's deviation is that share of each objective's span on the best known front. Constraints are exact.
"Too high" is the reported hypervolume less the true one, as a share of the best known. The problems are those
of `slots`; --tuning takes five that the defaults were tuned on.

python -m benchmarks.search.noise [--budgets 300 2000] [--noise 0.05] [--seeds 5] [--problems NAME…]
    [--tuning] [--effort 1] [--against COMMIT] [--cache FOLDER]
"""

import numpy as np

from benchmarks.support.best_known import kept_yardsticks
from benchmarks.support.commits import call_at
from benchmarks.support.comparison import Comparison
from benchmarks.support.held_out_problems import HELD_OUT
from benchmarks.support.options import QUICK_PARAMETERS, Parser, sized
from benchmarks.support.slot_jobs import Setup, measure_noisy_job

TUNED_ON = ("two_bowls_5", "zdt1:5", "zdt1:30", "zdt2:10", "dtlz2:7")
MEASURES = ("Too high", "Worst seed", "Repeats", "ms per run")


def cells(runs):
    true, reported, repeats, milliseconds = runs.T
    excess = true - reported
    return (
        f"{excess.mean():.1%}",
        f"{excess.max():.1%}",
        f"{repeats.mean():.0%}",
        f"{np.median(milliseconds):.1f}",
    )


def report(budget, options):
    commits, everything = [options.against] if options.against else [], []
    more_titles = [f"{measure}: {name}" for name in ("cdg", *commits) for measure in MEASURES]
    table = Comparison(f"{budget:,} evaluations", commits, more_titles)
    for problem in options.problems:
        runs = [
            (problem, Setup(budget, 1), seed, kept_yardsticks()[problem], options.noise)
            for seed in options.seeds
        ]
        sides = [[measure_noisy_job(*run, options.parameters) for run in runs]]
        for commit in commits:
            sides.append(
                [
                    call_at(commit, measure_noisy_job, *run, QUICK_PARAMETERS, folder=options.cache)
                    for run in runs
                ]
            )
        everything.append(np.array(sides))
        ours, *others = np.mean(sides, axis=1)[:, 0]
        table.add(problem, ours, others, [cell for side in everything[-1] for cell in cells(side)])
    table.finish([cell for side in np.hstack(everything) for cell in cells(side)])


def main():
    parser = Parser(__doc__)
    parser.add_argument("--budgets", type=int, nargs="+", default=sized([300, 2_000], smoke=[20]))
    parser.add_argument("--noise", type=float, default=0.05)
    parser.add_problems(HELD_OUT, others=TUNED_ON)
    parser.add_argument("--tuning", dest="problems", action="store_const", const=TUNED_ON)
    parser.add_seeds(5)
    parser.add_effort()
    parser.add_against()
    parser.add_cache("the other commit's figures")
    options = parser.parse_args()
    for budget in options.budgets:
        report(budget, options)


if __name__ == "__main__":
    main()
