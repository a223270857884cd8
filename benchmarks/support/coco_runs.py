"""Runs on COCO's `bbob-biobj`, scored by its own logger."""

import contextlib
import tempfile
from pathlib import Path

import cocoex
import numpy as np
import pygmo

from benchmarks.support.options import QUICK_PARAMETERS
from cdg_engine import minimize

FUNCTIONS = range(1, 56)
# COCO's 58 targets for the gap to its reference hypervolume.
TARGETS = np.concatenate((-np.logspace(-4, -5, 6), [0], np.logspace(-5, 0, 51)))


def run_cdg(evaluate, n_variables, budget, seed):
    bounds = [(-5, 5)] * n_variables
    minimize(
        evaluate,
        bounds=bounds,
        n_objectives=2,
        vectorized=True,
        max_evaluations=budget,
        seed=seed,
        parameters=QUICK_PARAMETERS,
    )


def run_nsga2(evaluate, n_variables, budget, seed):
    """pygmo's, with a population of 100."""

    class Problem:
        def fitness(self, x):
            return evaluate([x])[0]

        def get_bounds(self):
            return [-5] * n_variables, [5] * n_variables

        def get_nobj(self):
            return 2

    algorithm = pygmo.nsga2(budget // 100 - 1, cr=0.9, eta_c=15, m=1 / n_variables, eta_m=20, seed=seed)
    pygmo.algorithm(algorithm).evolve(pygmo.population(Problem(), 100, seed=seed))


def run_random(evaluate, n_variables, budget, seed):
    evaluate(np.random.default_rng(seed).uniform(-5, 5, (budget, n_variables)))


RUNS = {"cdg": run_cdg, "NSGA-II": run_nsga2, "Random search": run_random}


def gaps(run, function, instance, n_variables, budget, seed):
    """Rows of an evaluation count, and the gap to the reference hypervolume that was reached by then."""
    cocoex.log_level("error")
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        options = f"dimensions: {n_variables} function_indices: {function}"
        suite = cocoex.Suite("bbob-biobj", f"instances: {instance}", options)
        observer = cocoex.Observer("bbob-biobj", "log_nondominated: none log_decision_variables: none")
        problem = suite.get_problem(0, observer)
        run(lambda X: np.array([problem(x) for x in X]), n_variables, budget, seed)
        problem.free()
        logs = [*Path().rglob("*_hyp.dat"), *Path().rglob("*_hyp.tdat")]
        return np.vstack([np.loadtxt(log, comments="%", usecols=(0, 1), ndmin=2) for log in logs])


def shares_of_targets(log, counts):
    """After each of these numbers of evaluations."""
    return np.array([np.mean(log[log[:, 0] <= count, 1].min(initial=np.inf) <= TARGETS) for count in counts])
