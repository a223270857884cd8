"""Runs on pymoo's problems, ours and the peers', with everything that they evaluate recorded."""

from functools import partial

import moocore
import numpy as np
from pymoo.problems import get_problem

from benchmarks.support.actuators import ACTUATORS, make_actuator
from benchmarks.support.cache import cached
from benchmarks.support.held_out_problems import HELD_OUT
from benchmarks.support.options import QUICK_PARAMETERS
from benchmarks.support.small_problems import FORMULAS, Formula
from benchmarks.support.wasteful_problems import WASTEFUL
from cdg_engine import Constraint, minimize


def make_problem(name, **options):
    """One of ours, of MODAct or of pymoo. "zdt1:5" is pymoo's with five variables."""
    if formula := (FORMULAS | HELD_OUT | WASTEFUL).get(name):
        return Formula(*formula)
    if name in ACTUATORS:
        return make_actuator(name)
    name, _, size = name.partition(":")
    if size:
        options = {"n_var": int(size)} | options
    if name.startswith("wfg"):
        options = {"n_var": 12, "n_obj": 3 if int(name[3:]) % 2 == 0 else 2} | options
    arguments = [4 * (1 + int(name[-1]) % 3)] if name.startswith("dascmop") else []
    return get_problem(name, *arguments, **options)


class Recorder:
    """A pymoo problem that remembers its first `budget` evaluations, whoever asks for them."""

    def __init__(self, name, budget, **options):
        self.problem = make_problem(name, **options)
        self.problem.callback = self._record
        self.budget = budget
        self._designs, self._rows = [], []

    def _record(self, X, out):
        constraints = [np.atleast_2d(out["G"])] if self.problem.n_ieq_constr else []
        self._designs.append(np.array(X, float, ndmin=2))
        self._rows.append(np.hstack([np.atleast_2d(out["F"]), *constraints]))

    def evaluate(self, X):
        """The objectives, then the constraints, which are met at or below zero."""
        with np.errstate(all="ignore"):
            self.problem.evaluate(X)
        return self._rows[-1]

    def history(self, evaluations=None):
        """The designs, and their values."""
        return [np.vstack(rows)[: evaluations or self.budget] for rows in (self._designs, self._rows)]

    def feasible(self, evaluations=None):
        """The designs that gave values and meet the constraints, and their objectives."""
        (X, values), m = self.history(evaluations), self.problem.n_obj
        is_feasible = np.isfinite(values).all(axis=1) & (values[:, m:] <= 0).all(axis=1)
        return X[is_feasible], values[is_feasible, :m]

    def front(self, evaluations=None):
        _, F = self.feasible(evaluations)
        return moocore.filter_dominated(F) if len(F) else F


def run_cdg(recorder, seed, parameters=QUICK_PARAMETERS):
    problem = recorder.problem
    return minimize(
        recorder.evaluate,
        bounds=zip(problem.xl, problem.xu, strict=True),
        n_objectives=problem.n_obj,
        constraints=[Constraint(high=0)] * problem.n_ieq_constr,
        vectorized=True,
        max_evaluations=recorder.budget,
        parameters=parameters,
        seed=seed,
    )


def run_pymoo(recorder, algorithm, seed):
    from pymoo.optimize import minimize as pymoo_minimize

    with np.errstate(all="ignore"):
        return pymoo_minimize(recorder.problem, algorithm, ("n_eval", recorder.budget), seed=seed)


def run_nsga2(recorder, seed, population):
    from pymoo.algorithms.moo.nsga2 import NSGA2

    run_pymoo(recorder, NSGA2(pop_size=population), seed)


def run_optuna(recorder, seed, sampler="TPESampler"):
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    problem, m = recorder.problem, recorder.problem.n_obj

    def objective(trial):
        bounds = enumerate(zip(problem.xl, problem.xu, strict=True))
        x = [trial.suggest_float(f"x{i}", low, high) for i, (low, high) in bounds]
        values = recorder.evaluate(np.array([x]))[0].tolist()
        trial.set_user_attr("constraints", values[m:])
        return values[:m]

    constraints = (lambda trial: trial.user_attrs["constraints"]) if problem.n_ieq_constr else None
    sampler = getattr(optuna.samplers, sampler)(seed=seed, constraints_func=constraints)
    study = optuna.create_study(directions=["minimize"] * m, sampler=sampler)
    study.optimize(objective, n_trials=recorder.budget)


RUNNERS = {
    "cdg": run_cdg,
    "tpe": run_optuna,
    "nsga2-32": partial(run_nsga2, population=32),
    "nsga2-100": partial(run_nsga2, population=100),
}


def front_of(runner, problem, budget, seed, cache=None):
    def compute():
        recorder = Recorder(problem, budget)
        RUNNERS[runner](recorder, seed)
        return recorder.front()

    return cached(None if runner == "cdg" else cache, f"{runner}-{problem}-{budget}-{seed}", compute)
