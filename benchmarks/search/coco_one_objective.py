"""COCO's `bbob` with 10 variables and 2,000 evaluations, against `cma` with restarts (IPOP).

Each figure is the median, over the instances, of the gap to the optimum. Gaps below 1e-8 count as that, and
two within a factor of 1.25 are level.

python -m benchmarks.search.coco_one_objective [--instances 1 2 3 4 5] [--cache FOLDER]
"""

from functools import partial

import cma
import cocoex
import numpy as np

from benchmarks.support.cache import cached
from benchmarks.support.options import QUICK_PARAMETERS, Parser, sampled, sized
from benchmarks.support.tables import print_header, print_row
from cdg_engine import minimize

N_VARIABLES, BUDGET, LEVEL = 10, sized(2000, smoke=30), 1.25


def run_cdg(function, seed):
    sizes = {"bounds": [(-5, 5)] * N_VARIABLES, "n_objectives": 1, "max_evaluations": BUDGET}
    minimize(function, parameters=QUICK_PARAMETERS, seed=seed, **sizes)


def run_cma(function, seed):
    options = {"bounds": [-5, 5], "maxfevals": BUDGET, "seed": seed, "verbose": -9}
    cma.fmin2(function, np.zeros(N_VARIABLES), 2.0, options, restarts=9)


def gap(run, number, instance):
    problem, values = cocoex.BareProblem("bbob", number, N_VARIABLES, instance), []
    run(lambda x: values.append(problem(x)) or values[-1], 100 * number + instance)
    return max(min(values[:BUDGET]) - problem.best_value(), 1e-8)


def main():
    parser = Parser(__doc__)
    parser.add_argument("--instances", type=int, nargs="+", default=sampled([1, 2, 3, 4, 5]))
    parser.add_cache("the peer's results")
    arguments = parser.parse_args()
    print_header("Function", "cdg", "cma")
    ratios = []
    for number in sampled(range(1, 25)):
        ours = np.median([gap(run_cdg, number, instance) for instance in arguments.instances])
        theirs = np.median(
            [
                cached(arguments.cache, f"cma-{number}-{i}", partial(gap, run_cma, number, i))
                for i in arguments.instances
            ]
        )
        ratios.append(ours / theirs)
        print_row(number, f"{ours:.2g}", f"{theirs:.2g}")
    ahead, behind = np.sum(np.array(ratios) < 1 / LEVEL), np.sum(np.array(ratios) > LEVEL)
    print(f"\nAhead on {ahead}, level on {len(ratios) - ahead - behind}, behind on {behind}.")


if __name__ == "__main__":
    main()
