"""The sampler, as Optuna calls it."""

import math
import threading
from collections.abc import Callable, Sequence
from numbers import Integral
from typing import Any

import numpy as np
from optuna.distributions import BaseDistribution
from optuna.samplers import BaseSampler, RandomSampler
from optuna.study import Study
from optuna.trial import FrozenTrial, TrialState

from cdg_engine.search import draw_seed
from cdg_integrations.optuna.space import all_distributions
from cdg_integrations.optuna.study_search import StudySearch, constraints_of


class CdgSampler(BaseSampler):
    """Samples with `cdg`, for one objective or several.

    Args:
        n_trials: How many trials the study will have in all. The search is planned for that budget.
        seed: Makes a study that runs one trial at a time repeatable.
        constraints_func: As in Optuna's samplers: a finished trial's values that must be at most 0. Those of
            `trial.set_constraint` need none.
    """

    def __init__(
        self,
        n_trials: int,
        seed: int | None = None,
        *,
        constraints_func: Callable[[FrozenTrial], Sequence[float]] | None = None,
    ) -> None:
        if not _is_whole(n_trials, least=1):
            raise ValueError(f"n_trials must be a whole number of at least 1, not {n_trials!r}")
        if seed is not None and not _is_whole(seed, least=0):
            raise ValueError(f"seed must be a whole number of at least 0, not {seed!r}")
        self._budget, self._constraints_func = int(n_trials), constraints_func
        self._seed = draw_seed() if seed is None else int(seed)
        self._lock = threading.Lock()
        self._shape: object = None
        self._search: StudySearch | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._budget, self._seed), {"_constraints_func": self._constraints_func}

    def infer_relative_search_space(self, study: Study, trial: FrozenTrial) -> dict[str, BaseDistribution]:
        """All parameters so far, also conditional ones. A trial takes those that it asks for."""
        return all_distributions(study.get_trials(deepcopy=False))

    def sample_relative(
        self, study: Study, trial: FrozenTrial, search_space: dict[str, BaseDistribution]
    ) -> dict[str, Any]:
        if not search_space:
            return {}
        with self._lock:
            trials = study.get_trials(deepcopy=False)
            constraints = sorted({name for each in trials for name in constraints_of(each)})
            shape = (study.study_name, trials[0].datetime_start, search_space, constraints)
            if self._search is None or shape != self._shape:
                rng = np.random.default_rng([self._seed, trial.number])
                self._search = StudySearch(search_space, study.directions, constraints, self._budget, rng)
                self._shape = shape
            self._search.learn(trials)
            return self._search.propose(trial.number)

    def sample_independent(
        self, study: Study, trial: FrozenTrial, param_name: str, param_distribution: BaseDistribution
    ) -> Any:
        """For a parameter that is new, or whose range in this trial leaves out the proposed value."""
        rng = np.random.default_rng([self._seed, trial.number, *param_name.encode(errors="replace")])
        sampler = RandomSampler(int(rng.integers(2**31)))
        return sampler.sample_independent(study, trial, param_name, param_distribution)

    def after_trial(
        self, study: Study, trial: FrozenTrial, state: TrialState, values: Sequence[float] | None
    ) -> None:
        if self._constraints_func is not None and state == TrialState.COMPLETE:
            # Until the function has answered, the trial must not pass for a feasible one.
            constraints = [math.inf]
            try:
                answer = [float(value) for value in self._constraints_func(trial)]
                if any(map(math.isnan, answer)):
                    raise ValueError(f"constraints_func gave NaN for trial {trial.number}")
                constraints = answer
            finally:
                # Where Optuna's own samplers keep them, and `best_trials` looks.
                study._storage.set_trial_system_attr(trial._trial_id, "constraints", constraints)


def _is_whole(value: object, *, least: int) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool) and int(value) >= least
