"""Tours and a flow shop with two objectives, against pymoo's NSGA-II with its permutation operators.

Hypervolume is that of all that a run evaluated, with each objective scaled to its range on the three
fronts, and measured from 1.1. Each seed has an instance of its own.

python -m benchmarks.search.permutations [--seeds 5] [--budget 10000]
"""

import moocore
import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import ElementwiseProblem
from pymoo.operators.crossover.ox import OrderCrossover
from pymoo.operators.mutation.inversion import InversionMutation
from pymoo.operators.sampling.rnd import PermutationRandomSampling
from pymoo.optimize import minimize
from scipy.spatial.distance import cdist

from benchmarks.support.jobs import objectives_on_front
from benchmarks.support.options import QUICK_PARAMETERS, Parser, sized
from benchmarks.support.serving import local_api
from benchmarks.support.tables import print_header, print_row

POPULATIONS = (20, 100)


def tour(n, rng):
    distances = np.array([cdist(cities, cities) for cities in rng.random((2, n, 2))])
    return lambda order: distances[:, order, np.roll(order, 1)].sum(axis=1)


def flow_shop(n, rng):
    """The time until all is done, and the total lateness, on ten machines."""
    times = rng.integers(1, 100, (n, 10))
    due = times.sum(axis=1) * (1 + 3 * rng.random(n))

    def evaluate(order):
        done = np.zeros(n)
        for own in times[order].T:
            total = np.cumsum(own)
            done = total + np.maximum.accumulate(done - total + own)
        return np.array([done[-1], (done - due[order]).clip(0).sum()])

    return evaluate


PROBLEMS = sized(
    ((tour, 30), (tour, 100), (flow_shop, 20), (flow_shop, 50)), smoke=((tour, 6), (flow_shop, 6))
)


def run_cdg(api, evaluate, n, budget, seed):
    variables = [{"name": "order", "type": "permutation", "choices": list(range(n))}]
    job = api.create(
        problem={"variables": variables, "objectives": [{"name": "a"}, {"name": "b"}]},
        max_evaluations=budget,
        parameters=QUICK_PARAMETERS,
        seed=seed,
    )
    job.run(lambda design: {"objectives": dict(zip("ab", evaluate(design["order"]).tolist(), strict=True))})
    return objectives_on_front(job)


def run_nsga2(evaluate, n, budget, seed, population):
    seen = []

    class Orders(ElementwiseProblem):
        def _evaluate(self, x, out):
            seen.append(evaluate(x))
            out["F"] = seen[-1]

    operators = {
        "sampling": PermutationRandomSampling(),
        "crossover": OrderCrossover(),
        "mutation": InversionMutation(),
    }
    problem = Orders(n_var=n, n_obj=2, xl=0, xu=n - 1, vtype=int)
    minimize(
        problem, NSGA2(population, **operators, eliminate_duplicates=True), ("n_eval", budget), seed=seed
    )
    return moocore.filter_dominated(np.array(seen[:budget]))


def main():
    parser = Parser(__doc__)
    parser.add_seeds(5)
    parser.add_argument("--budget", type=int, default=sized(10_000, smoke=40))
    options = parser.parse_args()
    print_header("Problem", "cdg", *(f"NSGA-II, {size}" for size in POPULATIONS), "Seeds won")
    with local_api() as api:
        for make, n in PROBLEMS:
            volumes = []
            for seed in options.seeds:
                evaluate = make(n, np.random.default_rng(seed))
                fronts = [run_cdg(api, evaluate, n, options.budget, seed)]
                fronts += [run_nsga2(evaluate, n, options.budget, seed, size) for size in POPULATIONS]
                low, span = np.vstack(fronts).min(axis=0), np.ptp(np.vstack(fronts), axis=0)
                volumes.append([moocore.hypervolume((F - low) / span, ref=[1.1, 1.1]) for F in fronts])
            means, won = np.mean(volumes, axis=0), (np.argmax(volumes, axis=1) == 0).sum()
            print_row(f"{make.__name__}, {n}", *means.round(3), f"{won} of {len(volumes)}")


if __name__ == "__main__":
    main()
