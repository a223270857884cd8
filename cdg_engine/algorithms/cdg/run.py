"""What the stages of `cdg` share: the population, how it is chosen, and the latest results."""

from collections.abc import Callable, Sequence
from typing import ClassVar, NamedTuple, TypeVar

import numpy as np

from cdg_engine.algorithms.base import REPEATED, Algorithm, GridBox, Parameters, Task
from cdg_engine.algorithms.cdg.aiming import Aim
from cdg_engine.algorithms.cdg.constraint_tolerance import Tolerance
from cdg_engine.algorithms.cdg.credit import measure_gains
from cdg_engine.algorithms.cdg.focus import Focus, fewest_in_focus
from cdg_engine.algorithms.cdg.hazard import Hazard
from cdg_engine.algorithms.cdg.near_repeats import NearRepeats
from cdg_engine.algorithms.cdg.operators.children import Operators
from cdg_engine.algorithms.cdg.plan import Plan
from cdg_engine.algorithms.cdg.recent_results import RecentResults
from cdg_engine.algorithms.cdg.survival import BestFirst, Ranking
from cdg_engine.algorithms.grid_based import grid_box
from cdg_engine.algorithms.parts.population import Members, mark_penalties
from cdg_engine.designs.constraints import ViolationMeter
from cdg_engine.kernels.arrays import BoolArray, FloatArray, IntArray
from cdg_engine.state.stateful import SavedKeys

Kind = TypeVar("Kind")

LARGEST_BATCH = 1000  # Past three objectives selection is quadratic, so a large import goes in pieces.


class Batch(NamedTuple):
    """Results that selection has just judged."""

    results: Members
    CV: FloatArray  # Their violations, which are infinite for penalties.
    gains: FloatArray  # What each added to the population, from 0 to 1.


class Run(Algorithm):
    """A stage may read all of it, and changes nothing but `rng`."""

    saved: ClassVar[SavedKeys] = {
        key: key for key in ("ranking", "tolerance", "focus", "recent", "hazard", "near_repeats")
    }
    stages: Sequence[object]

    def __init__(self, task: Task, parameters: Parameters, rng: np.random.Generator, plan: Plan) -> None:
        super().__init__(task, parameters, rng)
        self.plan, self.meter, self._samples_due = plan, task.meter or ViolationMeter(()), plan.first_designs
        self.ranking = self.new_ranking(int(parameters["divisions"]), self.population_size)
        self.tolerance = Tolerance(self.population_size, plan.tolerance_length)
        self.focus, self.recent = Focus(task.n_objectives), RecentResults(task, plan.remembered_results)
        self.operators = Operators(self.space, plan.has_switch_operators, rng)
        self.aim = Aim(task, self.meter, self.recent)
        self.hazard, self.near_repeats = Hazard(self.space), NearRepeats(self.space)
        self._proposed: list[FloatArray] = []  # By the stages that have had their turn in this generation.

    @property
    def spent(self) -> int:
        return round(self.progress * self.task.max_evaluations)

    @property
    def is_modelled(self) -> bool:
        return self.spent <= self.plan.modelled_until

    def stage(self, kind: type[Kind]) -> Kind:
        """For a stage that builds on an earlier one. That must be in the list, if only with no share."""
        [found] = (stage for stage in self.stages if isinstance(stage, kind))
        return found

    def pending(self) -> FloatArray:
        """The designs that a proposal must reckon with, though they have no result yet."""
        return np.concatenate((self.under_way(), *self._proposed))

    def preview(self, U: FloatArray) -> tuple[FloatArray, BoolArray]:
        """About where the rows would be evaluated, and which would meet the rules and not fail."""
        U, is_allowed = self.space.preview(self.aim(U, self.members), self.rng)
        return U, is_allowed & self.hazard.spares(U)

    def designs_and(self, others: FloatArray) -> FloatArray:
        """All that a new design should keep its distance from."""
        return np.concatenate((self.recent.designs, self.members.U, others))

    def new_ranking(self, divisions: int, size: int) -> Ranking:
        kind = Ranking if self.plan.has_grid else BestFirst
        return kind(self.task.n_objectives, divisions, size, self.plan)

    def revise(self, means: Members) -> None:
        revised = {design.tobytes() for design in means.U}
        is_current = np.array([design.tobytes() not in revised for design in self.members.U], np.bool_)
        self.members = self.members.take(is_current)
        self.select(means, np.full(len(means), REPEATED))

    def refocus(self, limits: FloatArray, front: Callable[[], Members]) -> None:
        if np.array_equal(limits, self.focus.limits):
            return
        self.focus.limits = limits
        # The population has let go of what lay outside the old focus, but the front has not.
        known = front()
        known = known.take(~np.isin(known.points.ids, self.members.points.ids))
        self.ranking.span[:] = 0
        for start in range(0, len(known) + bool(len(self.members)), LARGEST_BATCH):
            pool = self.members.join(known.take(slice(start, start + LARGEST_BATCH)))
            self.members = pool.take(self._survivors(pool.F, self._judge(pool.F, pool.violations())))

    def note_failures(self, U: FloatArray, tags: IntArray) -> None:
        self.tolerance.count(len(U))
        self.hazard.add(U)

    def grid(self) -> GridBox | None:
        return grid_box(self.ranking.ideal, self.ranking.upper, self.ranking.divisions)

    def _admit(self, newcomers: Members) -> Batch:
        n_old, F = len(self.members), np.concatenate((self.members.F, newcomers.F))
        CV = mark_penalties(F, np.concatenate((self.members.CV, newcomers.CV)))
        if CV[n_old:].max() == np.inf:
            self.hazard.add(newcomers.U[CV[n_old:] == np.inf])
        if self.hazard.is_known:
            self.hazard.note_successes(newcomers.U[CV[n_old:] < np.inf])
        self.tolerance.count(len(newcomers))
        self.tolerance.consider_opening(CV)
        tolerated = self._judge(F, CV)
        survivors = self._survivors(F, tolerated)
        self.members = self.members.keep(survivors, newcomers)
        if self._needs_recent_results():
            self.recent.add(newcomers)
        return Batch(newcomers, CV[n_old:], measure_gains(F, tolerated, n_old, self.ranking.span, survivors))

    def _judge(self, F: FloatArray, CV: FloatArray) -> FloatArray:
        return self.focus.narrow(F, self.tolerance.apply(CV), fewest_in_focus(self.population_size))

    def _survivors(self, F: FloatArray, CV: FloatArray) -> IntArray:
        return self.ranking.best(self.population_size, F, CV, self.progress, self.rng)

    def _needs_recent_results(self) -> bool:
        return self.is_modelled or self.hazard.is_known or len(self.aim.equalities) > 0
