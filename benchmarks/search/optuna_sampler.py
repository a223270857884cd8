"""`CdgSampler` against Optuna's default sampler, on problems that mix floats, integers and choices.

The shortfall is that of `benchmarks.support.shortfall`. The last five are pymoo's, with every third
variable made whole and one made a choice in shuffled order.

python -m benchmarks.search.optuna_sampler [--trials 150] [--seeds 10]
"""

import math
from functools import partial

import numpy as np
import optuna
from pymoo.problems import get_problem

from benchmarks.support.options import QUICK_PARAMETERS, Parser, sampled, sized
from benchmarks.support.shortfall import shortfalls
from benchmarks.support.tables import print_header, print_row
from cdg_integrations.optuna import CdgSampler

METALS = {
    "steel": (7.85, 210, 1.0),
    "aluminium": (2.7, 69, 3.5),
    "titanium": (4.5, 114, 20),
    "brass": (8.5, 100, 6),
}


def beam(trial):
    density, modulus, price = METALS[trial.suggest_categorical("metal", list(METALS))]
    height, width = trial.suggest_float("height", 10, 90), trial.suggest_float("width", 5, 50)
    ribs = trial.suggest_int("ribs", 0, 8)
    area, inertia = height * width, width * height**3
    if trial.suggest_categorical("section", ["solid", "tube"]) == "tube":
        wall = trial.suggest_float("wall", 0.5, 2.4, step=0.1)
        area -= (height - 2 * wall) * (width - 2 * wall)
        inertia = (inertia - (width - 2 * wall) * (height - 2 * wall) ** 3) / (
            1 + height / wall / 20 / (1 + ribs)
        )
    mass = density * (area + 12 * ribs)
    return math.log(mass * (1 + price / 10)), -math.log(modulus * inertia)


def network(trial):
    """The shape of a neural network's tuning: its error against its cost."""
    layers, width = trial.suggest_int("layers", 1, 8), trial.suggest_int("width", 8, 1024, log=True)
    rate, drop = trial.suggest_float("rate", 1e-5, 1, log=True), trial.suggest_float("drop", 0, 0.8)
    error = {"relu": 0.02, "tanh": 0.08, "gelu": 0}[
        trial.suggest_categorical("unit", ["relu", "tanh", "gelu"])
    ]
    best_rate = -3.0
    if trial.suggest_categorical("solver", ["adam", "sgd"]) == "sgd":
        best_rate, error = -1.5, error + (trial.suggest_float("momentum", 0, 1) - 0.9) ** 2 - 0.02
    error += 0.06 * (math.log10(rate) - best_rate + 0.1 * layers) ** 2 + (drop - 0.04 * layers) ** 2
    return error + (layers * width) ** -0.25, math.log(layers * width**2)


def gears(trial):
    teeth = [trial.suggest_int(f"teeth{j}", 12, 60) for j in range(4)]
    module = trial.suggest_categorical("module", [1, 1.25, 1.5, 2, 3])
    face = trial.suggest_float("face", 5, 40)
    miss = abs(math.log(teeth[0] * teeth[1] / teeth[2] / teeth[3] / 6.931))
    return miss + 30 / (module**2 * face * min(teeth)) ** 0.8, math.log(
        module**2 * face * sum(t * t for t in teeth)
    )


def made_mixed(problem, trial):
    x = []
    for j in range(problem.n_var):
        if j == problem.n_var - 1:
            x.append(trial.suggest_categorical(f"x{j}", [0.75, 0, 0.5, 1, 0.25, 0.35]))
        else:
            x.append(
                trial.suggest_int(f"x{j}", 0, 20) / 20 if j % 3 == 1 else trial.suggest_float(f"x{j}", 0, 1)
            )
    return problem.evaluate(
        problem.xl + np.array(x) * (problem.xu - problem.xl), return_values_of=["F"]
    ).tolist()


PROBLEMS = {"Beam": (beam, 2), "Network": (network, 2), "Gears": (gears, 2)} | {
    name.upper(): (partial(made_mixed, get_problem(name, n_var=n, **size)), size.get("n_obj", 2))
    for name, n, size in (
        ("zdt1", 8, {}),
        ("zdt3", 6, {}),
        ("dtlz2", 7, {"n_obj": 3}),
        ("wfg4", 6, {"n_obj": 2}),
        ("wfg7", 6, {"n_obj": 2}),
    )
}


def front_of(problem, sampler, trials):
    objective, n_objectives = PROBLEMS[problem]
    study = optuna.create_study(directions=["minimize"] * n_objectives, sampler=sampler)
    study.optimize(objective, n_trials=trials)
    return np.array([trial.values for trial in study.best_trials])


def main():
    parser = Parser(__doc__)
    parser.add_argument("--trials", type=int, default=sized(150, smoke=15))
    parser.add_seeds(10)
    arguments = parser.parse_args()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    default, trials = type(optuna.create_study(directions=["minimize"] * 2).sampler), arguments.trials
    seeds, rows = arguments.seeds, []
    print_header("Problem", "CdgSampler", default.__name__, "Ratio")
    for problem in sampled(PROBLEMS):
        samplers = {"cdg": partial(CdgSampler, trials, **QUICK_PARAMETERS), "default": default}
        fronts = {
            name: [front_of(problem, make(seed=s), trials) for s in seeds] for name, make in samplers.items()
        }
        rows.append(list(shortfalls(fronts).values()))
        print_row(problem, *(f"{value:.4f}" for value in rows[-1]), f"{rows[-1][0] / rows[-1][1]:.2f}")
    ours, theirs = np.mean(rows, axis=0)
    print_row("Mean", f"{ours:.4f}", f"{theirs:.4f}", f"{ours / theirs:.2f}")


if __name__ == "__main__":
    main()
