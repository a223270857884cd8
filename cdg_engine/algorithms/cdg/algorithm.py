"""`cdg` shares each generation among its stages, and tells them all what came of it."""

from collections.abc import Callable, Iterable
from typing import TypeVar

import numpy as np

from cdg_engine.algorithms.base import IMPORTED, Parameters, ParameterSpec, Task
from cdg_engine.algorithms.cdg.plan import (
    Plan,
    default_parameters,
    default_population,
    generation_for_slots,
    make_plan,
    population_for_slots,
)
from cdg_engine.algorithms.cdg.run import LARGEST_BATCH, Run
from cdg_engine.algorithms.cdg.stages import STAGES
from cdg_engine.algorithms.cdg.stages.base import Stage
from cdg_engine.algorithms.grid_based import GRID_PARAMETERS
from cdg_engine.algorithms.parts.population import Members
from cdg_engine.kernels.arrays import FloatArray, IntArray
from cdg_engine.state.named_arrays import State, nest, unnest

Array = TypeVar("Array", FloatArray, IntArray)

_EFFORT = ParameterSpec("effort", False, 0, 1, "How long it thinks about each design", follows_budget=True)


class Cdg(Run):
    """The first of its `stages` also draws the initial sample, and proposes alone while it claims a share."""

    name = "cdg"
    summary = "CDG-MOEA with a robust grid, a surrogate, and steps that adapt to the problem; the default"
    parameter_specs = (*GRID_PARAMETERS, _EFFORT)
    serves_one_objective = serves_permutations = serves_focus = True
    default_population = staticmethod(default_population)
    population_for_slots = staticmethod(population_for_slots)
    generation_for_slots = staticmethod(generation_for_slots)
    default_parameters = staticmethod(default_parameters)

    def __init__(
        self,
        task: Task,
        parameters: Parameters,
        rng: np.random.Generator,
        plan: Plan | None = None,
        stages: Iterable[Callable[[Run], Stage]] = STAGES,
    ) -> None:
        super().__init__(task, parameters, rng, plan or make_plan(task, parameters))
        self.stages: list[Stage] = []
        for make in stages:
            self.stages.append(make(self))

    def sample(self, count: int) -> FloatArray:
        return self.stages[0].propose(count)[0]

    def breed(self, count: int) -> tuple[FloatArray, IntArray]:
        first, *others = self.stages
        if first.claim():
            U, labels = first.propose(count)
            return U, first.tags(labels)
        designs, tags = [], []
        for stage in others:
            if (share := stage.claim()) and (wanted := int(share * count + self.rng.random())):
                U, labels = stage.propose(wanted)
                designs.append(U)
                tags.append(stage.tags(labels))
                count -= len(U)
        return self.aim(_joined(designs), self.members), _joined(tags)

    def select(self, newcomers: Members, tags: IntArray) -> None:
        size = max(self.population_size, LARGEST_BATCH)
        if len(tags) > size:
            for start in range(0, len(tags), size):
                self.select(newcomers.take(slice(start, start + size)), tags[start : start + size])
            return
        batch, has_imports = self._admit(newcomers), np.count_nonzero(tags == IMPORTED)
        for stage in self.stages:
            if has_imports:
                stage.note_import()
            if stage.claim():
                stage.learn(batch, stage.labels(tags))

    def note_failures(self, U: FloatArray, tags: IntArray) -> None:
        super().note_failures(U, tags)
        for stage in self.stages:
            if stage.claim():
                stage.note_failures(U, stage.labels(tags))

    def save(self) -> State:
        state = super().save()
        for stage in self.stages:
            state |= nest(stage.name, stage.save())
        return state

    def restore(self, state: State) -> None:
        super().restore(state)
        for stage in self.stages:
            stage.restore(unnest(stage.name, state))


def _joined(parts: list[Array]) -> Array:
    return parts[0] if len(parts) == 1 else np.concatenate(parts)
