"""Turned bowls of five variables, whose least value is 0, after 300 evaluations.

python -m benchmarks.search.one_objective [--seeds 10]
"""

import numpy as np

from benchmarks.support.options import QUICK_PARAMETERS, Parser, sized
from benchmarks.support.tables import print_header, print_row
from cdg_engine import minimize

BUDGET = sized(300, smoke=20)
# The ratio of the steepest curvature to the flattest, and what becomes of the quadratic.
BOWLS = {
    "Quadratic, 100 to 1": (1e2, lambda value: value),
    "Quadratic, a million to 1": (1e6, lambda value: value),
    "Its logarithm, 100 to 1": (1e2, np.log1p),
    "With its square added, 100 to 1": (1e2, lambda value: value + value**2),
}


def best_value(condition, shape, seed):
    rng = np.random.default_rng(seed)
    turn, centre = np.linalg.qr(rng.normal(size=(5, 5)))[0], rng.uniform(-4, 4, 5)
    curvatures = np.geomspace(1, condition, 5)

    def bowl(x):
        return shape(curvatures @ (turn @ (x - centre)) ** 2)

    sizes = {"bounds": [(-5, 5)] * 5, "n_objectives": 1, "max_evaluations": BUDGET}
    return minimize(bowl, parameters=QUICK_PARAMETERS, seed=seed, **sizes).F.item()


def main():
    parser = Parser(__doc__)
    parser.add_seeds(10)
    seeds = parser.parse_args().seeds
    print_header("Bowl", "Median", "Worst", "Below 0.01")
    for name, bowl in BOWLS.items():
        values = np.array([best_value(*bowl, seed) for seed in seeds])
        solved = f"{(values < 1e-2).sum()} of {len(seeds)}"
        print_row(name, f"{np.median(values):.0e}", f"{values.max():.0e}", solved)


if __name__ == "__main__":
    main()
