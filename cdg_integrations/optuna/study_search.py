"""A search that follows a study's trials."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial

import numpy as np
from optuna.distributions import BaseDistribution
from optuna.study import StudyDirection
from optuna.trial import FrozenTrial, TrialState

from cdg_engine.algorithms.base import GIVEN, IMPORTED, Parameters
from cdg_engine.designs.constraints import Constraint
from cdg_engine.driving.budget import Budget
from cdg_engine.driving.driver import Driver, parameters_for
from cdg_engine.driving.ledger import MemoryLedger
from cdg_engine.driving.runs import Runs
from cdg_engine.kernels.arrays import FloatArray, IntArray
from cdg_engine.meaning.problem import Problem
from cdg_engine.search import Proposal
from cdg_integrations.optuna.history import History, constraints_of
from cdg_integrations.optuna.space import TrialSpace
from cdg_integrations.optuna.taken import Design

_MOST_MOVED = 10
_NEAR = 0.005  # Of each range.


class _StudyLedger(MemoryLedger):
    """Whether a trial is a repeat is known only when it is claimed, since other samplers share the study.

    Attributes:
        asking: The number of the trial that wants a design.
    """

    def __init__(self, problem: Problem, budget: int, space: TrialSpace, history: History) -> None:
        super().__init__(problem, Budget(budget), avoids_repeats=False)
        self._space, self._history, self.asking = space, history, -1

    def under_way(self) -> Proposal:
        designs = self._history.unfinished()
        designs.pop(self.asking, None)
        X = self._space.rows_of(designs.values())
        return Proposal(X, np.full(len(X), GIVEN))


class StudySearch:
    """It holds nothing that the study lacks but how a trial was proposed, so it can be made anew."""

    def __init__(
        self,
        history: History,
        distributions: Mapping[str, BaseDistribution],
        pinned: Mapping[str, BaseDistribution],
        constraints: Sequence[str],
        directions: Sequence[StudyDirection],
        budget: int,
        given: Parameters,
        rng: np.random.Generator,
    ) -> None:
        self.space, self._history = TrialSpace(distributions), history
        self._ranges, self._constraints, self._rng = {**distributions, **pinned}, constraints, rng
        maximizes = [each == StudyDirection.MAXIMIZE for each in directions]
        self._problem = problem = Problem.unnamed(
            self.space, maximizes, [Constraint(high=0)] * len(constraints)
        )
        self._sign = -1.0 if maximizes[0] else 1.0
        parameters = parameters_for(problem, budget, "cdg", given)
        new_driver = partial(Driver, problem, budget, "cdg", parameters, int(rng.integers(2**31)))
        self._ledger = _StudyLedger(problem, budget, self.space, history)
        self._driver, self._has_proposed = new_driver(), False
        self._tags: dict[int, int] = {}
        self._proposed: dict[int, FloatArray] = {}
        self._best: FrozenTrial | None = None
        self._moved = self._best_moved_inside(new_driver)

    def candidates(self, number: int) -> Iterator[FloatArray]:
        """What the search would try next, and then designs to take instead."""
        self._learn()
        while self._moved:
            self._tags[number] = GIVEN
            yield self._moved.pop()
        self._ledger.asking = number
        proposal = self._driver.ask(1, self._ledger)
        # Each sampler's search starts near the centre, which one trial is enough for.
        if not self._has_proposed and self._has_neighbor(proposal.X[0]):
            proposal = self._driver.ask(1, self._ledger)
        self._tags[number], self._has_proposed = int(proposal.tags[0]), True
        yield from self.space.around(proposal.X[0], self._rng)

    def note_proposal(self, number: int, x: FloatArray) -> None:
        self._proposed[number] = x

    def proposal(self, number: int) -> Design:
        return self.space.design_of(self._proposed[number]) if number in self._proposed else {}

    def _learn(self) -> None:
        """A trial outside the present ranges is left out: its result is that of no design within them."""
        unread = self._history.finished[self._ledger.budget.spent :]
        self._ledger.budget = self._ledger.budget.after(len(unread))
        if new := [trial for trial in unread if self._is_inside(trial)]:
            complete = [trial for trial in (self._best, *new) if trial and trial.state == TrialState.COMPLETE]
            self._best = min(complete, key=lambda trial: self._sign * trial.values[0], default=None)
            # Many earlier trials stand in for the first random ones.
            foreign = IMPORTED if len(new) > 1 else GIVEN
            tags = np.array([self._tags.get(trial.number, foreign) for trial in new])
            self._driver.tell(self._runs(new, tags), self._ledger)
        for trial in unread:
            self._tags.pop(trial.number, None)
            self._proposed.pop(trial.number, None)

    def _runs(self, trials: Sequence[FrozenTrial], tags: IntArray) -> Runs:
        """A constraint that a trial did not set is met."""
        X = np.array([self.space.row_of(trial) for trial in trials], np.float64)
        F = np.full((len(X), len(self._problem.objective_names)), np.nan)
        C = np.zeros((len(X), len(self._constraints)))
        for row, trial in enumerate(trials):
            if trial.state != TrialState.COMPLETE:  # It may have ended before it asked for the rest.
                X[row] = np.where(np.isnan(X[row]), self._proposed.get(trial.number, X[row]), X[row])
                F[row] = self._estimate(trial)
            else:
                F[row], known = trial.values, constraints_of(trial)
                C[row] = np.clip([known.get(name, 0.0) for name in self._constraints], -1e300, 1e300)
        numbers = np.array([trial.number for trial in trials])
        return Runs(numbers, X, np.hstack((F, C)), np.asarray(np.isnan(F).any(axis=1)), tags)

    def _estimate(self, trial: FrozenTrial) -> float:
        """A pruned trial would have ended as far behind the best one as it was at its last step.

        Without that, a pruner that lets few trials through leaves the search nothing to learn from. Where it
        is unknown, the trial counts as a failure.
        """
        best, step = self._best, trial.last_step
        if trial.state != TrialState.PRUNED or self._constraints or best is None:
            return np.nan
        if step is None or step not in best.intermediate_values:
            return np.nan
        lag = trial.intermediate_values[step] - best.intermediate_values[step]
        return float(best.values[0] + lag) if self._sign * lag > 0 else np.nan

    def _is_inside(self, trial: FrozenTrial) -> bool:
        asked = ((self._ranges[name], value) for name, value in trial.params.items() if name in self._ranges)
        return all(each._contains(each.to_internal_repr(value)) for each, value in asked)

    def _best_moved_inside(self, new_driver: partial[Driver]) -> list[FloatArray]:
        """The nearest allowed designs to the best of the trials that a changed range has left outside."""
        complete = [trial for trial in self._history.finished if trial.state == TrialState.COMPLETE]
        outside = [trial for trial in complete if not self._is_inside(trial)]
        if not outside:
            return []
        driver = new_driver()
        driver.tell(self._runs(outside, np.full(len(outside), IMPORTED)), self._ledger)
        front, _, least_violating = driver.best(self._ledger)
        best = front or least_violating
        X = best.X[:: max(len(best) // _MOST_MOVED, 1)]
        return list(self.space.snap(np.where(np.isnan(X), self.space.decode(self.space.encode(X)), X)))

    def _has_neighbor(self, x: FloatArray) -> bool:
        space = self.space
        designs = [*self._history.running.values(), *(trial.params for trial in self._history.finished)]
        names = [list(space.distributions)[column] for column in space.column_of[space.is_ordered]]
        rows = [[each[name] for name in names] for each in designs if all(name in each for name in names)]
        if not (names and rows):
            return False
        X = np.tile(x, (len(rows), 1))
        X[:, space.column_of[space.is_ordered]] = rows
        return bool((np.abs(space.encode(X) - space.encode(x[None])).max(axis=1) < _NEAR).any())
