"""What a stage is, and what it may see of the run."""

from abc import ABC, abstractmethod
from typing import NamedTuple, Protocol

import numpy as np

from cdg_engine.algorithms.base import Parameters, Task
from cdg_engine.algorithms.cdg.constraint_tolerance import Tolerance
from cdg_engine.algorithms.cdg.focus import Focus
from cdg_engine.algorithms.cdg.recent_results import RecentResults
from cdg_engine.algorithms.cdg.survival import Ranking
from cdg_engine.algorithms.parts.population import Members
from cdg_engine.designs.space import SearchSpace
from cdg_engine.kernels.arrays import FloatArray, IntArray
from cdg_engine.state.stateful import Stateful

FOREIGN = -1  # The label of a result that the stage did not propose.


class Run(Protocol):
    """Stages change nothing here but `rng`."""

    task: Task
    space: SearchSpace
    parameters: Parameters
    rng: np.random.Generator
    population_size: int
    progress: float
    members: Members
    ranking: Ranking
    tolerance: Tolerance
    focus: Focus
    recent: RecentResults

    @property
    def spent(self) -> int: ...


class Batch(NamedTuple):
    """Results that selection has just judged.

    Attributes:
        CV: Their violations, which are infinite for penalties.
        gains: What each added to the population, from 0 to 1.
    """

    results: Members
    CV: FloatArray
    gains: FloatArray


class Stage(Stateful, ABC):
    """A source of designs. Their results come back in any order and grouping, and some never do."""

    def __init__(self, run: Run) -> None:
        self.run = run

    @abstractmethod
    def claim(self) -> float:
        """The share that it wants now, of what the stages before it leave. At 0 it hears of no results."""

    @abstractmethod
    def propose(self, count: int) -> tuple[FloatArray, IntArray]:
        """At most `count` designs, and a label ≥ 0 for each, which comes back with its result."""

    def learn(self, batch: Batch, labels: IntArray) -> None:
        """Hear of all successful results, its own or not."""

    def note_failures(self, U: FloatArray, labels: IntArray) -> None:
        """Hear of all designs whose evaluation failed."""
