"""32 and 64 evaluations in rounds of eight, against BoTorch's qLogNEHVI.

`cdg` runs as a job on eight slots, once for each budget. BoTorch's first round is a Sobol sample, and one run
serves both budgets. It has the settings of its tutorial, and models the constraints. It is told the reference
point from which the shortfall is measured, and `cdg` is not. Both have the seeds that botorch.csv has.

A run of BoTorch takes minutes, so its fronts are kept in that file. --peer adds those that it lacks, and
needs `pip install torch botorch`.

python -m benchmarks.search.rounds_of_eight [--seeds 5] [--problems NAME…] [--effort 1] [--peer]
    [--against COMMIT] [--cache FOLDER]
"""

import time
from pathlib import Path

import numpy as np

from benchmarks.support.best_known import kept_yardsticks
from benchmarks.support.commits import call_at
from benchmarks.support.comparison import Comparison
from benchmarks.support.held_out_problems import HELD_OUT
from benchmarks.support.kept_fronts import add_missing_fronts, read_fronts
from benchmarks.support.options import QUICK_PARAMETERS, Parser, sampled
from benchmarks.support.pymoo_peers import Recorder
from benchmarks.support.slot_jobs import Setup, measure_job
from benchmarks.support.tables import print_header, print_row

BUDGETS, SLOTS = (32, 64), 8
PEER_FRONTS = Path(__file__).with_name("botorch.csv")
# BoTorch's time grows with the constraints and the objectives, of which these have the most.
LEFT_OUT = ("speed_reducer_7", "three_funnels_8")


def run_peer(problem, seed):
    from benchmarks.support.botorch_peer import run_botorch

    recorder, started = Recorder(problem, max(BUDGETS)), time.process_time()
    run_botorch(recorder, seed, SLOTS, kept_yardsticks()[problem].reference)
    print_row(problem, seed, f"{time.process_time() - started:.0f}")
    return recorder


def report(budget, options):
    commits, kept = [options.against] if options.against else [], read_fronts(PEER_FRONTS)
    table = Comparison(f"{budget} evaluations", ["BoTorch", *commits], ["Seeds", "CPU per design, ms"])
    for problem in options.problems:
        yardstick, fronts = kept_yardsticks()[problem], kept[problem, budget]
        if not (seeds := [seed for seed in options.seeds if seed in fronts]):
            print_row(problem, *[""] * (3 + 2 * len(commits)), 0, "")
            continue
        runs = [(problem, Setup(budget, SLOTS), seed, yardstick) for seed in seeds]
        ours, milliseconds, _ = np.transpose([measure_job(*run, options.parameters) for run in runs])
        others = [[yardstick.shortfall(fronts[seed].reshape(-1, len(yardstick.low))) for seed in seeds]]
        for commit in commits:
            others.append(
                [
                    call_at(commit, measure_job, *run, QUICK_PARAMETERS, folder=options.cache)[0]
                    for run in runs
                ]
            )
        table.add(
            problem, ours.mean(), np.mean(others, axis=1), [len(seeds), f"{np.median(milliseconds):.1f}"]
        )
    table.finish()


def main():
    parser = Parser(__doc__)
    parser.add_problems([name for name in HELD_OUT if name not in LEFT_OUT], others=LEFT_OUT)
    parser.add_seeds(5)
    parser.add_effort()
    parser.add_argument("--peer", action="store_true")
    parser.add_against()
    parser.add_cache("the other commit's figures")
    options = parser.parse_args()
    if options.peer:
        print_header("Problem", "Seed", "CPU seconds")
        add_missing_fronts(PEER_FRONTS, options.problems, BUDGETS, options.seeds, run_peer)
        return
    for budget in sampled(BUDGETS):
        report(budget, options)


if __name__ == "__main__":
    main()
