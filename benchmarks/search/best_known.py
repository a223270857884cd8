"""Makes best known fronts anew, and compares them with the kept ones that shortfalls are measured by.

Each joins long runs of `cdg` and NSGA-II, and is then filled in with designs between neighbours. With other
seeds than the kept front's, the table shows how small a shortfall still means something. --keep writes to
support/best_known.csv; BoTorch's runs of such a problem are then out of date.

The fronts of `slots` were made with the defaults, and those of `waste` and `noise --tuning` with
`--budget 30000 --filling 60000`. MODAct's are rough, from `--seeds 1 --budget 6000 --filling 400`.

python -m benchmarks.search.best_known [--problems NAME…] [--first-seed 3] [--budget 100000]
    [--filling 200000] [--keep]
"""

import moocore
import numpy as np
from scipy.spatial import KDTree

from benchmarks.support.best_known import keep, kept_yardsticks
from benchmarks.support.held_out_problems import HELD_OUT
from benchmarks.support.options import Parser, sampled, sized
from benchmarks.support.pymoo_peers import Recorder, run_cdg, run_nsga2
from benchmarks.support.shortfall import Yardstick
from benchmarks.support.tables import print_header, print_row

FILLING_ROUNDS, NEIGHBOURS = sized(20, smoke=1), 6


def leading(*runs):
    X, F = map(np.vstack, zip(*runs, strict=True))
    leads = moocore.is_nondominated(F)
    return X[leads], F[leads]


def long_runs(name, budget, seed):
    ours, peer = Recorder(name, budget), Recorder(name, budget // 20)
    run_cdg(ours, seed, {"effort": 0})
    run_nsga2(peer, seed, population=100)
    return leading(ours.feasible(), peer.feasible())


def fill_in(name, X, F, count, rng):
    """Steps towards and away from neighbours, most often where those are far apart."""
    recorder, scaled = Recorder(name, count), (F - F.min(axis=0)) / np.ptp(F, axis=0)
    distances, neighbours = KDTree(scaled).query(scaled, range(2, min(NEIGHBOURS + 1, len(F)) + 1))
    room = distances.mean(axis=1) ** (F.shape[1] - 1)
    rows = rng.choice(len(X), count, p=room / room.sum())
    partners = neighbours[rows, rng.integers(neighbours.shape[1], size=count)]
    designs = X[rows] + rng.uniform(-0.5, 1, (count, 1)) * (X[partners] - X[rows])
    recorder.evaluate(designs.clip(recorder.problem.xl, recorder.problem.xu))
    return leading((X, F), recorder.feasible())


def best_front(name, budget, filling, seeds):
    X, F = leading(*(long_runs(name, budget, seed) for seed in seeds))
    rng = np.random.default_rng(seeds)
    for _ in range(FILLING_ROUNDS):
        X, F = fill_in(name, X, F, filling // FILLING_ROUNDS, rng)
    return F


def main():
    parser = Parser(__doc__)
    parser.add_argument("--problems", nargs="+", metavar="NAME", default=sampled(HELD_OUT))
    parser.add_seeds(2, first=1)
    parser.add_argument("--budget", type=int, default=sized(100_000, smoke=40), help="of a run of cdg")
    parser.add_argument("--filling", type=int, default=sized(200_000, smoke=10), help="how many designs")
    parser.add_argument("--keep", action="store_true")
    options = parser.parse_args()
    print_header("Problem", "Points", "Shortfall from the kept front")
    for name in options.problems:
        front = best_front(name, options.budget, options.filling, options.seeds)
        if options.keep:
            keep(name, Yardstick.of(front))
        print_row(name, f"{len(front):,}", f"{kept_yardsticks()[name].shortfall(front):.5f}")


if __name__ == "__main__":
    main()
