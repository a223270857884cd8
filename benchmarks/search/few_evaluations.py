"""30 and 60 evaluations on problems of 2 to 7 variables, against Optuna's `GPSampler`.

The shortfall is that of `benchmarks.support.shortfall`, from the joint front of two long runs of NSGA-II. The
peer needs torch and most of a minute for a run, so its fronts are kept in gp_sampler.csv; --peer adds those
that it lacks.

python -m benchmarks.search.few_evaluations [--seeds 10] [--tuning] [--effort 1] [--peer] [--cache FOLDER]
"""

import time
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.support.cache import cached
from benchmarks.support.kept_fronts import add_missing_fronts, read_fronts
from benchmarks.support.options import Parser, sampled, sized
from benchmarks.support.pymoo_peers import Recorder, run_cdg, run_nsga2, run_optuna
from benchmarks.support.shortfall import shortfall_from
from benchmarks.support.tables import print_header, print_row

BUDGETS, LONG_BUDGET = (30, 60), sized(20_000, smoke=200)
PEER_FRONTS, PEER_SEEDS = Path(__file__).with_name("gp_sampler.csv"), (1001, 1002, 1003)
SMOOTH = ("four_bar_truss", "crash", "heat_sink", "branin_currin", "turned_bowls_7", "dtlz2")
ROUGH_OR_CONSTRAINED = ("hatch_cover", "pressure_vessel", "disc_brake", "welded_beam", "truss2d", "osy")
TUNED_ON = (
    *("turned_bowls_4", "fonseca", "zdt1", "zdt2", "dtlz5", "bnh", "cantilever"),
    *("i_beam", "spring", "srn", "tnk", "kursawe", "carside", "zdt3", "dtlz7"),
)
SIZES = {"dtlz2": {"n_var": 5, "n_obj": 2}} | {
    name: {"n_var": 5} for name in ("zdt1", "zdt2", "zdt3", "dtlz5", "dtlz7")
}


def record(problem, budget, run, seed):
    recorder = Recorder(problem, budget, **SIZES.get(problem, {}))
    run(recorder, seed)
    return recorder


def best_known(problem, cache):
    def compute():
        runs = [record(problem, LONG_BUDGET, partial(run_nsga2, population=100), seed) for seed in (1, 2)]
        return np.vstack([run.front() for run in runs])

    return cached(cache, f"best-{problem}", compute)


def run_peer(problem, seed):
    return record(problem, max(BUDGETS), partial(run_optuna, sampler="GPSampler"), seed)


def main():
    parser = Parser(__doc__)
    parser.add_argument("--tuning", action="store_true", help="the problems that the defaults were tuned on")
    parser.add_argument("--peer", action="store_true")
    parser.add_cache("the best known fronts")
    parser.add_seeds(10)
    parser.add_effort()
    arguments = parser.parse_args()
    if arguments.peer:
        add_missing_fronts(PEER_FRONTS, SMOOTH + ROUGH_OR_CONSTRAINED, BUDGETS, PEER_SEEDS, run_peer)
        return
    seeds, peers = arguments.seeds, read_fronts(PEER_FRONTS)
    run = partial(run_cdg, parameters=arguments.parameters)
    print_header("Problem", *(f"{budget}: {name}" for budget in BUDGETS for name in ("cdg", "GPSampler")))
    rows, slowest = [], 0.0
    for problem in sampled(TUNED_ON if arguments.tuning else SMOOTH + ROUGH_OR_CONSTRAINED):
        best = best_known(problem, arguments.cache)
        shortfall, row = shortfall_from(best), []
        for budget in BUDGETS:
            started = time.process_time()
            ours = [record(problem, budget, run, seed).front() for seed in seeds]
            slowest = max(slowest, (time.process_time() - started) / (budget * len(seeds)))
            theirs = [front.reshape(-1, best.shape[1]) for front in peers[problem, budget].values()]
            row += [np.mean([shortfall(front) for front in runs] or np.nan) for runs in (ours, theirs)]
        rows.append(row)
        print_row(problem, *(f"{value:.3f}" for value in row))
    means = np.mean(rows, axis=0)
    print_row("Mean", *(f"{value:.3f}" for value in means))
    print(f"\ncdg / GPSampler: {means[0] / means[1]:.2f} and {means[2] / means[3]:.2f}")
    print(f"On the slowest problem, a proposal takes {1000 * slowest:.0f} ms.")


if __name__ == "__main__":
    main()
