"""Fronts at simulator budgets, against Optuna's TPE and pymoo's NSGA-II.

python -m benchmarks.search.budgets [--budgets 200 1000 10000] [--seeds 5] [--unseen] [--cache FOLDER]
    [--against COMMIT]
"""

import numpy as np

from benchmarks.support.commits import call_at
from benchmarks.support.options import Parser, sampled, sized
from benchmarks.support.pymoo_peers import front_of
from benchmarks.support.shortfall import shortfalls
from benchmarks.support.tables import print_header, print_row

TUNED_ON = (
    *("bnh", "osy", "tnk", "welded_beam", "truss2d", "carside", "kursawe"),
    *("zdt1", "zdt2", "zdt3", "zdt4", "zdt6", "dtlz1", "dtlz2", "dtlz7", "wfg1", "wfg4", "wfg9"),
)
UNSEEN = ("srn", "ctp1", "ctp2", "mw2", "mw3", "c2dtlz2", "dtlz4", "dtlz5", "wfg2", "wfg3", "wfg6", "wfg7")


def peers_at(budget):
    return ("tpe",) if budget <= 200 else ("nsga2-32", "nsga2-100")


def report(budget, problems, seeds, cache, commit):
    others = [commit] if commit else []
    print_header(f"{budget:,} evaluations", "cdg", "The better peer", *others)
    rows, peers = [], peers_at(budget)
    for problem in problems:
        fronts = {
            name: [front_of(name, problem, budget, seed, cache) for seed in seeds] for name in ("cdg", *peers)
        }
        for other in others:
            fronts[other] = [call_at(other, front_of, "cdg", problem, budget, s, folder=cache) for s in seeds]
        found = shortfalls(fronts)
        rows.append((found["cdg"], min(map(found.get, peers)), *map(found.get, others)))
        print_row(problem, *(f"{value:.4f}" for value in rows[-1]))
    print_row("Mean", *(f"{value:.4f}" for value in np.mean(rows, axis=0)))


def main():
    parser = Parser(__doc__)
    parser.add_argument("--budgets", type=int, nargs="+", default=sized([200, 1000, 10_000], smoke=[15]))
    parser.add_argument("--unseen", action="store_true", help="problems that the defaults were not tuned on")
    parser.add_cache("the peers' and the other commit's fronts")
    parser.add_against()
    parser.add_seeds(5)
    arguments = parser.parse_args()
    problems = sampled(UNSEEN if arguments.unseen else TUNED_ON)
    for budget in arguments.budgets:
        report(budget, problems, arguments.seeds, arguments.cache, arguments.against)


if __name__ == "__main__":
    main()
