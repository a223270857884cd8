"""Importance and prediction, through the API, on functions whose answers are known.

Shares are compared with the total Sobol indices, scaled to sum to 1. Those come from scipy, on 65,536 points.
Coverage is that of 1,000 fresh designs from the whole space. `sobol` spreads the evaluations evenly, and
`cdg` gathers them at the front between the function and the sum of the variables.

python -m benchmarks.search.explaining [--seeds 5] [--budget 300]
"""

import numpy as np
from scipy.stats import sobol_indices, uniform

from benchmarks.support.options import QUICK_PARAMETERS, Parser, sampled, sized
from benchmarks.support.serving import local_api
from benchmarks.support.tables import print_header, print_row
from harness.api import two_goals


def ishigami(u):
    x = np.pi * (2 * u - 1)
    return np.sin(x[0]) * (1 + 0.1 * x[2] ** 4) + 7 * np.sin(x[1]) ** 2


def sobol_g(u):
    return np.prod(
        [(np.abs(4 * x - 2) + a) / (1 + a) for x, a in zip(u, (0, 1, 4.5, 9, 99, 99, 99, 99), strict=True)],
        axis=0,
    )


def borehole(u):
    ends = [
        (0.05, 0.15),
        (100, 5e4),
        (63070, 115600),
        (990, 1110),
        (63.1, 116),
        (700, 820),
        (1120, 1680),
        (9855, 12045),
    ]
    well, reach, upper, top, lower, bottom, length, flow = (
        a + (b - a) * x for x, (a, b) in zip(u, ends, strict=True)
    )
    ratio = np.log(reach / well)
    return (
        2
        * np.pi
        * upper
        * (top - bottom)
        / ratio
        / (1 + 2 * length * upper / (ratio * well**2 * flow) + upper / lower)
    )


def friedman(u):
    return 10 * np.sin(np.pi * u[0] * u[1]) + 20 * (u[2] - 0.5) ** 2 + 10 * u[3] + 5 * u[4]


def step(u):
    return (u[0] > 0.6) + 0.8 * u[1] + 0.3 * u[2]


FUNCTIONS = {ishigami: 3, sobol_g: 8, borehole: 8, friedman: 20, step: 4}


def explain(api, function, n, algorithm, budget, seed):
    """The largest error of a share, the quality, whether it is reliable, the coverage; and that of noise."""
    rng, names = np.random.default_rng(seed), [f"x{j}" for j in range(n)]

    def simulate(variables):
        u = np.array(list(variables.values()))
        return {"objectives": {"y": float(function(u)), "sum": -u.sum()}, "outputs": {"noise": rng.normal()}}

    problem = two_goals(n, objectives=[{"name": "y"}, {"name": "sum"}], outputs=[{"name": "noise"}])
    search = {"algorithm": algorithm, "parameters": QUICK_PARAMETERS if algorithm == "cdg" else {}}
    job = api.create(problem=problem, max_evaluations=budget, seed=seed, **search)
    job.run(simulate)
    results, fresh = job.get("/importance")["results"], rng.random((sized(1000, smoke=10), n))
    designs = [{"variables": dict(zip(names, row, strict=True))} for row in fresh.tolist()]
    predictions = job.post("/predict", {"designs": designs})["predictions"]

    def coverage(name, truths):
        return np.mean(
            [p[name]["low"] <= y <= p[name]["high"] for p, y in zip(predictions, truths, strict=True)]
        )

    known = sobol_indices(func=function, n=2**16, dists=[uniform()] * n, rng=0).total_order
    error = np.abs(list(results["y"]["shares"].values()) - known / known.sum()).max()
    noise = results["noise"]["reliable"], coverage("noise", rng.normal(size=len(fresh)))
    return error, results["y"]["quality"], results["y"]["reliable"], coverage("y", function(fresh.T)), *noise


def main():
    parser = Parser(__doc__)
    parser.add_argument("--budget", type=int, default=sized(300, smoke=40))
    parser.add_seeds(5)
    arguments = parser.parse_args()
    titles = (
        "Worst error of a share",
        "Quality",
        "Reliable",
        "Coverage",
        "Noise: reliable",
        "Noise: coverage",
    )
    print_header("Function", "Algorithm", *titles)
    with local_api() as api:
        for algorithm in ("sobol", "cdg"):
            for function, n in sampled(FUNCTIONS.items()):
                runs = [explain(api, function, n, algorithm, arguments.budget, s) for s in arguments.seeds]
                error, quality, reliable, covered, misled, noise = np.transpose(runs)
                counts = [f"{each.sum():.0f} of {len(runs)}" for each in (reliable, misled)]
                ranges = [f"{each.min():.0%} to {each.max():.0%}" for each in (covered, noise)]
                cells = (
                    f"{error.max():.3f}",
                    f"{quality.mean():.2f}",
                    counts[0],
                    ranges[0],
                    counts[1],
                    ranges[1],
                )
                print_row(f"{function.__name__}, {n} variables", algorithm, *cells)


if __name__ == "__main__":
    main()
