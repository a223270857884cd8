"""A search that follows a study's trials."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from optuna.distributions import BaseDistribution
from optuna.study import StudyDirection
from optuna.trial import FrozenTrial, TrialState

from cdg_engine.algorithms import resolve_parameters
from cdg_engine.algorithms.base import GIVEN, IMPORTED
from cdg_engine.designs.constraints import Constraint
from cdg_engine.designs.deduplication import NUDGE_SIZES, nudge
from cdg_engine.designs.evaluated import Points
from cdg_engine.kernels.arrays import FloatArray
from cdg_engine.search import Search
from cdg_integrations.optuna.space import TrialSpace

_NUDGES_PER_SIZE = 25


def constraints_of(trial: FrozenTrial) -> dict[str, float]:
    """Before Optuna 5 they have no names, and only a system attribute."""
    named = getattr(trial, "constraints", None)
    listed = trial.system_attrs.get("constraints") or ()
    return {str(at): value for at, value in enumerate(listed)} if named is None else dict(named)


class StudySearch:
    """It holds nothing that the study lacks but how a trial was proposed, so it can be made anew."""

    def __init__(
        self,
        distributions: Mapping[str, BaseDistribution],
        directions: Sequence[StudyDirection],
        constraints: Sequence[str],
        budget: int,
        rng: np.random.Generator,
    ) -> None:
        self._space, self._constraints, self._rng = TrialSpace(distributions), constraints, rng
        self._signs = np.array([-1.0 if each == StudyDirection.MAXIMIZE else 1.0 for each in directions])
        sizes: dict[str, Any] = {"n_objectives": len(directions), "max_evaluations": budget}
        parameters = resolve_parameters("cdg", {}, space=self._space, n_constraints=len(constraints), **sizes)
        self._search = Search(
            self._space,
            constraints=[Constraint(high=0)] * len(constraints),
            algorithm="cdg",
            parameters=parameters,
            seed=int(rng.integers(2**31)),
            **sizes,
        )
        self._told: set[int] = set()
        self._tags: dict[int, int] = {}
        self._proposed: dict[int, FloatArray] = {}
        # By the columns that a trial used. A design that agrees in those would repeat it.
        self._tried: dict[tuple[int, ...], set[bytes]] = defaultdict(set)

    def learn(self, trials: Sequence[FrozenTrial]) -> None:
        """A trial that failed or was pruned counts as a failure. A constraint that it did not set is met."""
        if not (new := [t for t in trials if t.state.is_finished() and t.number not in self._told]):
            return
        X = np.array([self._space.design_of(trial) for trial in new])
        F, C = np.full((len(new), len(self._signs)), np.nan), np.zeros((len(new), len(self._constraints)))
        for row, trial in enumerate(new):
            proposed = self._proposed.pop(trial.number, X[row])
            if trial.state != TrialState.COMPLETE:  # It may have ended before it asked for the rest.
                X[row] = np.where(np.isnan(X[row]), proposed, X[row])
            else:
                F[row], known = self._signs * trial.values, constraints_of(trial)
                C[row] = np.clip([known.get(name, 0.0) for name in self._constraints], -1e300, 1e300)
                used = np.flatnonzero(~np.isnan(X[row]))
                self._tried[tuple(used.tolist())].add(X[row, used].tobytes())
        # Many earlier trials stand in for the first random ones.
        foreign = IMPORTED if len(new) > 1 else GIVEN
        tags = np.array([self._tags.pop(trial.number, foreign) for trial in new])
        self._told.update(trial.number for trial in new)
        ids = np.array([trial.number for trial in new])
        self._search.tell(Points(ids, X, F, C), tags, spent=len(self._told))

    def propose(self, number: int) -> dict[str, Any]:
        """A repeat only if no new design is found nearby."""
        proposal, space = self._search.ask(1), self._space
        X, self._tags[number] = proposal.X, int(proposal.tags[0])
        for size in np.repeat(NUDGE_SIZES, _NUDGES_PER_SIZE):
            if not self._was_tried(X[0]):
                break
            X = space.decode(nudge(space.encode(X), size, space, self._rng))
        self._tried[tuple(range(space.n_variables))].add(X[0].tobytes())
        self._proposed[number] = X[0]
        return space.params_of(X[0])

    def _was_tried(self, x: FloatArray) -> bool:
        return any(x[list(used)].tobytes() in designs for used, designs in self._tried.items() if used)
