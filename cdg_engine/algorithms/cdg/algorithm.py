"""CDG-MOEA's grid, constrained subproblems and rank-based selection, fed by stages that suit the problem."""

from collections.abc import Callable
from typing import ClassVar, TypeVar

import numpy as np

from cdg_engine.algorithms.base import IMPORTED, REPEATED, Algorithm, GridBox, Parameters, Task
from cdg_engine.algorithms.cdg.aiming import Aim
from cdg_engine.algorithms.cdg.constraint_tolerance import Tolerance
from cdg_engine.algorithms.cdg.credit import measure_gains
from cdg_engine.algorithms.cdg.first_designs import FirstDesigns
from cdg_engine.algorithms.cdg.focus import Focus, fewest_in_focus
from cdg_engine.algorithms.cdg.recent_results import RecentResults
from cdg_engine.algorithms.cdg.stages.base import Batch, Stage
from cdg_engine.algorithms.cdg.stages.breeding import Breeding
from cdg_engine.algorithms.cdg.stages.descent import Descent
from cdg_engine.algorithms.cdg.stages.probes import Probes
from cdg_engine.algorithms.cdg.stages.refining import Refining
from cdg_engine.algorithms.cdg.stages.scouts import Scouts
from cdg_engine.algorithms.cdg.stages.screening import Screening
from cdg_engine.algorithms.cdg.stages.survey import Survey
from cdg_engine.algorithms.cdg.survival import MANY_OBJECTIVES, BestFirst, Ranking
from cdg_engine.algorithms.cdg.tags import Source
from cdg_engine.algorithms.grid_based import GRID_PARAMETERS, grid_box, paper_grid
from cdg_engine.algorithms.parts.population import Members, mark_penalties
from cdg_engine.kernels.arrays import FloatArray, IntArray
from cdg_engine.state.stateful import SavedKeys

Array = TypeVar("Array", FloatArray, IntArray)

_LARGEST_BATCH = 1000  # Past three objectives selection is quadratic, so a large import goes in pieces.
_SPARE_SAMPLES = 4  # Beyond one per variable. A small population may take two generations to draw them.


class Cdg(Algorithm):
    """It is the `Run` that its stages see."""

    name = "cdg"
    summary = "CDG-MOEA with a robust grid, a surrogate, and steps that adapt to the problem; the default"
    parameter_specs = GRID_PARAMETERS
    serves_one_objective = serves_permutations = serves_focus = True
    saved: ClassVar[SavedKeys] = {
        "ranking": "ranking",
        "tolerance": "tolerance",
        "focus": "focus",
        "recent": "recent",
        "first_designs": "_first_designs",
        "survey": "_survey",
        "scouts": "_scouts",
        "probes": "_probes",
        "screening": "_screening",
        "refining": "_refining",
        "breeding": "_breeding",
    }

    def __init__(self, task: Task, parameters: Parameters, rng: np.random.Generator) -> None:
        super().__init__(task, parameters, rng)
        enough = min(self.space.n_dimensions + _SPARE_SAMPLES, 2 * self.population_size)
        self._samples_due = max(self.population_size, enough)
        self._first_designs = FirstDesigns(task, self._samples_due, rng)
        self.ranking = (BestFirst if task.n_objectives == 1 else Ranking)(
            task.n_objectives, int(parameters["divisions"]), self.population_size
        )
        self.tolerance = Tolerance(self.population_size, task.max_evaluations)
        self.focus, self.recent = Focus(task.n_objectives), RecentResults(task)
        self._aim = Aim(task, self.recent)
        self._survey = Survey(self)
        self._scouts, self._probes = Scouts(self, self._survey), Probes(self, self._survey)
        self._screening, self._refining = Screening(self, self._aim), Refining(self, self._survey)
        self._breeding = Breeding(self, self._scouts)
        # In the order in which they claim their shares.
        self._stages: dict[Source, Stage] = {
            Source.SURVEY: self._survey,
            Source.SCOUTS: self._scouts,
            Source.PROBES: self._probes,
            Source.DESCENT: Descent(self, self._screening),
            Source.SCREENING: self._screening,
            Source.REFINING: self._refining,
            Source.BREEDING: self._breeding,
        }

    @classmethod
    def default_population(cls, task: Task) -> int:
        """Small generations learn more per evaluation, and large ones cost less time."""
        budget = task.max_evaluations
        if task.space.permutations:  # An order improves by many small moves in a row.
            size = (0.18 if task.n_objectives <= 2 else 0.3) * budget**0.5
        elif task.n_objectives <= 2:
            size = max(0.24 * budget**0.5, budget / 1000 * max(budget / 150_000, 1))
        elif task.n_objectives < MANY_OBJECTIVES:
            size = max(0.9 * budget**0.5, budget / 500)
        else:
            size = max(0.5 * budget**0.5, 2 * task.n_objectives)
        # With rows this wide, the number of generations hardly costs time, and memory counts.
        is_wide_curve = task.n_objectives <= 2 and task.space.n_variables + task.n_constraints > 100
        return min(max(round(size), 8), 300 if is_wide_curve else 600, max(budget // 15, 4))

    @classmethod
    def default_parameters(cls, task: Task, population: int) -> Parameters:
        if task.n_objectives == 1:
            return {"divisions": 1, "neighborhood": 0, "neighbor_probability": 0.0}
        # Eq. 16 would give two or three cells, which resolve nothing.
        if task.n_objectives >= MANY_OBJECTIVES:
            return {"divisions": 20, "neighborhood": 5, "neighbor_probability": 0.7}
        # On a surface, coarser cells than the paper's leave room for the designs near its edges.
        size = population if task.n_objectives == 2 else round(0.6 * population)
        return {**paper_grid(task.n_objectives, size), "neighbor_probability": 0.7}

    @property
    def spent(self) -> int:
        return round(self.progress * self.task.max_evaluations)

    def sample(self, count: int) -> FloatArray:
        return self.space.sample(count, self.rng, self._first_designs.draw)

    def breed(self, count: int) -> tuple[FloatArray, IntArray]:
        # Where all results are alike, as penalties are, no parent is better than a random design.
        if not (np.count_nonzero(self.ranking.span) or np.ptp(self.members.CV)):
            return self.sample(count), Source.FIRST_DESIGNS.tags(np.zeros(count, np.int64))
        designs, tags = [], []
        for source, stage in self._stages.items():
            if (share := stage.claim()) and (wanted := int(share * count + self.rng.random())):
                U, labels = stage.propose(wanted)
                designs.append(U)
                tags.append(source.tags(labels))
                count -= len(U)
        return self._aim(_joined(designs), self.members), _joined(tags)

    def select(self, newcomers: Members, tags: IntArray) -> None:
        size = max(self.population_size, _LARGEST_BATCH)
        if len(tags) <= size:
            self._select_batch(newcomers, tags)
            return
        for start in range(0, len(tags), size):
            self._select_batch(newcomers.take(slice(start, start + size)), tags[start : start + size])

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
        for start in range(0, len(known) + bool(len(self.members)), _LARGEST_BATCH):
            pool = self.members.join(known.take(slice(start, start + _LARGEST_BATCH)))
            CV = self._judge(pool.F, pool.violations())
            self.members = pool.take(
                self.ranking.best(self.population_size, pool.F, CV, self.progress, self.rng)
            )

    def note_failures(self, U: FloatArray, tags: IntArray) -> None:
        self.tolerance.count(len(tags))
        if self._needs_recent_results():
            self.recent.add_failures(U)
        for source, stage in self._stages.items():
            if stage.claim():
                stage.note_failures(U, source.labels(tags))

    def grid(self) -> GridBox | None:
        return grid_box(self.ranking.ideal, self.ranking.upper, self.ranking.divisions)

    def _select_batch(self, newcomers: Members, tags: IntArray) -> None:
        if self._scouts.results_left and np.count_nonzero(tags == IMPORTED):
            self._scouts.call_off()
        n_old, F = len(self.members), np.concatenate((self.members.F, newcomers.F))
        CV = mark_penalties(F, np.concatenate((self.members.CV, newcomers.CV)))
        self.tolerance.count(len(tags))
        self.tolerance.consider_opening(CV)
        tolerated = self._judge(F, CV)
        survivors = self.ranking.best(self.population_size, F, tolerated, self.progress, self.rng)
        self.members = self.members.keep(survivors, newcomers)
        if self._needs_recent_results():
            self.recent.add(newcomers)
        batch = Batch(newcomers, CV[n_old:], measure_gains(F, tolerated, n_old, self.ranking.span, survivors))
        for source, stage in self._stages.items():
            if stage.claim():
                stage.learn(batch, source.labels(tags))

    def _judge(self, F: FloatArray, CV: FloatArray) -> FloatArray:
        return self.focus.narrow(F, self.tolerance.apply(CV), fewest_in_focus(self.population_size))

    def _needs_recent_results(self) -> bool:
        return bool(len(self._aim.equalities) or self._screening.claim())


def _joined(parts: list[Array]) -> Array:
    return parts[0] if len(parts) == 1 else np.concatenate(parts)
