"""The sampler, as Optuna calls it."""

import math
import threading
from collections.abc import Callable, Iterable, Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np
from optuna.distributions import BaseDistribution
from optuna.samplers import BaseSampler, RandomSampler
from optuna.study import Study
from optuna.trial import FrozenTrial, TrialState

from cdg_engine.kernels.arrays import FloatArray
from cdg_engine.search import draw_seed
from cdg_integrations.optuna.history import CLAIM, History, all_trials
from cdg_integrations.optuna.space import TrialSpace
from cdg_integrations.optuna.study_search import StudySearch
from cdg_integrations.optuna.taken import Design


class CdgSampler(BaseSampler):
    """Samples with `cdg`, for one objective or several.

    Args:
        n_trials: How many trials the study will have in all. The search is planned for that budget.
        seed: Makes a study that runs one trial at a time repeatable.
        constraints_func: As in Optuna's samplers: a finished trial's values that must be at most 0. Those of
            `trial.set_constraint` need none.
        effort: From 0 to 1, how long it thinks about each trial. By default the less, the more trials.
    """

    def __init__(
        self,
        n_trials: int,
        seed: int | None = None,
        *,
        constraints_func: Callable[[FrozenTrial], Sequence[float]] | None = None,
        effort: float | None = None,
    ) -> None:
        if not _is_whole(n_trials, least=1):
            raise ValueError(f"n_trials must be a whole number of at least 1, not {n_trials!r}")
        if seed is not None and not _is_whole(seed, least=0):
            raise ValueError(f"seed must be a whole number of at least 0, not {seed!r}")
        if effort is not None and not _is_share(effort):
            raise ValueError(f"effort must be a number from 0 to 1, not {effort!r}")
        self._parameters = {} if effort is None else {"effort": effort}
        self._budget, self._constraints_func = int(n_trials), constraints_func
        self._seed = draw_seed() if seed is None else int(seed)
        self._lock = threading.Lock()
        self._identity: object = None
        self._history = History()
        self._shape: object = None
        self._search: StudySearch | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        options = {"_constraints_func": self._constraints_func, "_parameters": self._parameters}
        return type(self), (self._budget, self._seed), options

    def infer_relative_search_space(self, study: Study, trial: FrozenTrial) -> dict[str, BaseDistribution]:
        """All parameters so far, also conditional ones. A trial takes those that it asks for."""
        with self._lock:
            distributions = self._follow(study).distributions()
        return {name: each for name, each in distributions.items() if not each.single()}

    def sample_relative(
        self, study: Study, trial: FrozenTrial, search_space: dict[str, BaseDistribution]
    ) -> dict[str, Any]:
        if not search_space:
            return {}
        with self._lock:
            history = self._follow(study)
            pinned = {name: each for name, each in history.distributions().items() if each.single()}
            shape = (search_space, pinned, sorted(history.constraints))
            if self._search is None or shape != self._shape:
                rng = np.random.default_rng([self._seed, trial.number])
                settings = (study.directions, self._budget, self._parameters)
                self._search = StudySearch(history, *shape, *settings, rng)
                self._shape = shape
            # Such as those of a `PartialFixedSampler`.
            unsearched = {name: value for name, value in history.latest.items() if name not in pinned}
            settled, search = history.settled(trial), self._search
            rows = search.candidates(trial.number)
            x = self._claim(study, trial, rows, lambda x: unsearched | search.space.design_of(x) | settled)
            search.note_proposal(trial.number, x)
        return {
            name: each.to_external_repr(x[j].item()) for j, (name, each) in enumerate(search_space.items())
        }

    def sample_independent(
        self, study: Study, trial: FrozenTrial, param_name: str, param_distribution: BaseDistribution
    ) -> Any:
        """The nearest value to the proposed one that this trial's range allows. A new parameter is drawn."""
        rng = np.random.default_rng([self._seed, trial.number, *param_name.encode(errors="replace")])
        space = TrialSpace({param_name: param_distribution})
        with self._lock:
            history = self._follow(study)
            proposed = self._search.proposal(trial.number) if self._search else {}
            if param_name in proposed:
                wanted = proposed[param_name]
            else:
                sampler = RandomSampler(int(rng.integers(2**31)))
                drawn = sampler.sample_independent(study, trial, param_name, param_distribution)
                wanted = param_distribution.to_internal_repr(drawn)
            known = history.running.get(trial.number, {}) | history.settled(trial)
            rows = space.around(space.snap(np.array([[wanted]]))[0], rng)
            x = self._claim(study, trial, rows, lambda x: known | space.design_of(x), deciding=param_name)
        return param_distribution.to_external_repr(x.item())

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

    def _follow(self, study: Study) -> History:
        trials = all_trials(study)
        # A study may have been deleted and made again under its id.
        identity = (study._storage, study._study_id, [trial.datetime_start for trial in trials[:1]])
        if identity != self._identity:
            self._identity, self._history, self._search = identity, History(), None
        self._history.read(trials)
        return self._history

    def _claim(
        self,
        study: Study,
        trial: FrozenTrial,
        rows: Iterable[FloatArray],
        design_of: Callable[[FloatArray], Design],
        deciding: str | None = None,
    ) -> FloatArray:
        """The first of the rows whose design no other trial has; a repeat only if there is none.

        A storage has no locks. But each sampler writes its claim before it looks at the others' again, so of
        two that want one design at least one sees the other, and moves on.
        """
        taken, looked_at = self._history.taken, []

        def publish(design: Design) -> None:
            study._storage.set_trial_system_attr(trial._trial_id, CLAIM, design)
            self._follow(study)

        for x in rows:
            looked_at.append((x, design := design_of(x)))
            if not taken.has(design, trial.number, deciding=deciding):
                publish(design)
                if not taken.has(design, trial.number, deciding=deciding):
                    return x
        unlike = (pair for pair in looked_at if not taken.has(pair[1], trial.number, exactly=True))
        x, design = next(unlike, looked_at[0])
        publish(design)
        return x


def _is_share(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and 0 <= float(value) <= 1


def _is_whole(value: object, *, least: int) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool) and int(value) >= least
