"""What a stage is, and how a design's tag says which stage proposed it, under which label."""

from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np

from cdg_engine.algorithms.cdg.run import Batch, Run
from cdg_engine.kernels.arrays import FloatArray, IntArray
from cdg_engine.kernels.compilation import kernel
from cdg_engine.state.stateful import Stateful

FOREIGN = -1  # The label of a result that the stage did not propose.
_LABEL_BITS = 32


class Stage(Stateful, ABC):
    """A source of designs. Their results come back in any order and grouping, and some never do.

    Its `name` and `number` are stored with users' jobs, so they never change or pass to another stage.
    """

    name: ClassVar[str]  # Of its saved state. Where a checkpoint has none, the stage starts anew.
    number: ClassVar[int]  # In its tags. None has 0, which all tags of release 0.1.0 have.
    is_vetted: ClassVar[bool] = True  # If so, near repeats and designs that would fail are left out.

    def __init__(self, run: Run) -> None:
        self.run = run

    @abstractmethod
    def claim(self) -> float:
        """The share that it wants now, of what the stages before it leave. At 0 it hears of no results."""

    @abstractmethod
    def propose(self, count: int) -> tuple[FloatArray, IntArray]:
        """At most `count` rows of the unit cube, and a label ≥ 0 for each, which returns with its result."""

    def learn(self, batch: Batch, labels: IntArray) -> None:
        """Hear of all successful results, its own or not."""

    def note_failures(self, U: FloatArray, labels: IntArray) -> None:
        """Hear of all designs whose evaluation failed."""

    def note_import(self) -> None:
        """Hear, whatever its claim, that results from elsewhere have come in."""

    @classmethod
    def tags(cls, labels: IntArray) -> IntArray:
        return labels + (cls.number << _LABEL_BITS)

    @classmethod
    def labels(cls, tags: IntArray) -> IntArray:
        return _labels(tags, cls.number << _LABEL_BITS)


@kernel
def _labels(tags: IntArray, first: int) -> IntArray:
    labels = np.empty(len(tags), np.int64)
    for i in range(len(tags)):
        labels[i] = FOREIGN if (tags[i] - first) >> _LABEL_BITS else tags[i] - first
    return labels
