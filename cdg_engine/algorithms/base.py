"""The one interface behind which every algorithm runs."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from cdg_engine.algorithms.parts.population import Members
from cdg_engine.designs.constraints import ViolationMeter
from cdg_engine.designs.evaluated import Points
from cdg_engine.designs.space import SearchSpace
from cdg_engine.kernels.arrays import FloatArray, IntArray
from cdg_engine.state.stateful import SavedKeys, Stateful

IMPORTED = -1  # The tag of a result that the algorithm never proposed.
SAMPLED = -2  # The tag of a design from the initial sample.
GIVEN = -3  # The tag of a design that the user wants tried.
REPEATED = -4  # The tag of a design that is measured again, because of noise.
_FEWEST_PARENTS = 4

Parameters = Mapping[str, int | float]
GridBox = tuple[FloatArray, FloatArray, int]


@dataclass(frozen=True)
class ParameterSpec:
    """A parameter that users may set, with inclusive bounds.

    Most defaults are settled when a run begins. One that `follows_budget` changes when the run is extended.
    """

    name: str
    integer: bool
    low: float
    high: float
    description: str
    follows_budget: bool = False


POPULATION = ParameterSpec(
    "population", True, 4, 100_000, "N: designs kept, and by default made per generation"
)


@dataclass(frozen=True)
class Task:
    """All that an algorithm may know about the problem.

    `paper_population` is only set while defaults are resolved, and only on the paper's problems. `meter`,
    which turns constraint values into violations, is only set in a run. `batch` is the size of a generation,
    where that is not the population's.
    """

    space: SearchSpace
    n_objectives: int
    n_constraints: int
    max_evaluations: int
    paper_population: int | None = None
    meter: ViolationMeter | None = None
    is_noisy: bool = False
    batch: int | None = None


def round_up(size: int, multiple: int) -> int:
    return math.ceil(size / multiple) * multiple


class Algorithm(Stateful, ABC):
    """Proposes rows of the unit cube and learns from their results.

    A subclass writes `default_parameters`, `breed` and `select`, keeps its population in `members`, draws
    only from `rng`, and gives a key in `saved` to every other attribute that changes during a run.

    Attributes:
        progress: The share of the budget that is spent, from 0 to 1.
        under_way: Gives the designs that have no result yet. It may read a database, so ask only in
            need. It knows of them only during `ask`.
    """

    name: ClassVar[str]
    summary: ClassVar[str]
    parameter_specs: ClassVar[tuple[ParameterSpec, ...]]
    serves_one_objective: ClassVar[bool] = False
    serves_permutations: ClassVar[bool] = False
    serves_focus: ClassVar[bool] = False
    saved: ClassVar[SavedKeys] = {"members": "members", "samples_due": "_samples_due"}

    def __init__(self, task: Task, parameters: Parameters, rng: np.random.Generator) -> None:
        self.task, self.space, self.parameters, self.rng = task, task.space, parameters, rng
        self.population_size = int(parameters["population"])
        self.progress = 0.0
        nothing = Points.empty(self.space.n_variables, task.n_objectives, task.n_constraints)
        self.members = Members(nothing, np.empty((0, self.space.n_dimensions)), nothing.F, np.empty(0))
        self._samples_due = self.population_size
        self.under_way: Callable[[], FloatArray] = lambda: np.empty((0, task.space.n_dimensions))

    @classmethod
    def default_population(cls, task: Task) -> int:
        """The paper's N on its problems. Elsewhere the root of the budget, so as many generations as that."""
        return task.paper_population or min(max(round(task.max_evaluations**0.5), 8), 300)

    @classmethod
    def population_for_slots(cls, task: Task, slots: int) -> int:
        """The default population, where the user has said that `slots` evaluations run at once."""
        return round_up(cls.default_population(task), slots)

    @classmethod
    def generation_for_slots(cls, task: Task, slots: int, population: int, *, is_given: bool) -> int:
        """The size of a generation there. The population `is_given` if the user has chosen it."""
        return population

    @classmethod
    @abstractmethod
    def default_parameters(cls, task: Task, population: int) -> Parameters:
        """A value for each parameter but `population`."""

    @classmethod
    def check(cls, task: Task, parameters: Parameters) -> None:
        """Raise `SettingError` if the algorithm cannot serve this task with these resolved parameters."""

    @abstractmethod
    def breed(self, count: int) -> tuple[FloatArray, IntArray]:
        """`count` children within the unit cube, and a tag ≥ 0 for each, which comes back with its result.

        It may be called any number of times between results. `members` has at least four rows, but may
        have fewer than the population's size. A child may be moved a little before it is evaluated.
        """

    @abstractmethod
    def select(self, newcomers: Members, tags: IntArray) -> None:
        """Take in one or more successful results, in any number and order; tags may be negative or repeat."""

    def note_failures(self, U: FloatArray, tags: IntArray) -> None:
        """Hear of designs whose evaluation failed."""

    def revise(self, means: Members) -> None:
        """Hear the mean results of designs that were told before, and have been measured again."""

    def refocus(self, limits: FloatArray, front: Callable[[], Members]) -> None:
        """Hear the worst values of interest, changed or not. `front` gives the best results so far."""

    def output(self) -> Members:
        """What the algorithm would return now. Must change nothing."""
        return self.members

    def grid(self) -> GridBox | None:
        """The lower and upper corners and the divisions of the algorithm's grid, if it has one."""
        return None

    def sample(self, count: int) -> FloatArray:
        """`count` designs of the initial sample."""
        return self.space.sample(count, self.rng)

    def ask(self, count: int) -> tuple[FloatArray, IntArray]:
        """`count` proposals and their tags: samples until there are parents, children from then on."""
        n_samples = count if len(self.members) < _FEWEST_PARENTS else min(count, self._samples_due)
        if n_samples == 0:
            return self.breed(count)
        self._samples_due = max(self._samples_due - n_samples, 0)
        U, tags = self.sample(n_samples), np.full(n_samples, SAMPLED)
        if n_samples == count:
            return U, tags
        children, child_tags = self.breed(count - n_samples)
        return np.concatenate((U, children)), np.concatenate((tags, child_tags))

    def tell(self, newcomers: Members, tags: IntArray) -> None:
        """Take in successful results. Imported ones stand in for the initial sample."""
        if self._samples_due:
            self._samples_due = max(self._samples_due - int(np.count_nonzero(tags == IMPORTED)), 0)
        self.select(newcomers, tags)
