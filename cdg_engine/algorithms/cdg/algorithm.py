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
from cdg_engine.kernels.arrays import BoolArray, FloatArray, IntArray
from cdg_engine.state.named_arrays import State, nest, unnest

Array = TypeVar("Array", FloatArray, IntArray)

_SPARE_SAMPLES = 100  # To choose the safest from, while too few designs have succeeded for any stage.
_EFFORT = ParameterSpec("effort", False, 0, 1, "How long it thinks about each design", follows_budget=True)
_MORE_TRIES = 10  # For the last stage, in place of proposals that were turned down. Then it has its way.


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
        if not (self.hazard.is_known and len(self.members)):
            return self.stages[0].propose(count)[0]
        self.hazard.learn(self.recent, self.members, self.spent)
        return self.hazard.safest(self.stages[0].propose(count + _SPARE_SAMPLES)[0], count)

    def breed(self, count: int) -> tuple[FloatArray, IntArray]:
        first, *others = self.stages
        if first.claim():
            U, labels = first.propose(count)
            return U, first.tags(labels)
        self._proposed, tags = [], []
        if self.hazard.is_known:
            self.hazard.learn(self.recent, self.members, self.spent)
            self._proposed.append(retry := self.hazard.retry(self.members, self.spent, self.rng))
            tags.append(np.zeros(len(retry), np.int64))  # No stage's.
            count -= len(retry)
        share = self.plan.polishing_share if self.is_modelled else None
        vets = share is not None or self.hazard.is_known
        turns = others + others[-1:] * _MORE_TRIES * vets
        for turn, stage in enumerate(turns, 1):
            if count and (claim := stage.claim()) and (wanted := int(claim * count + self.rng.random())):
                U, labels = stage.propose(wanted)
                if vets and stage.is_vetted and turn < len(turns) and len(U):
                    is_kept = self._vet(U, share)
                    U, labels = U[is_kept], labels[is_kept]
                self._proposed.append(U)
                tags.append(stage.tags(labels))
                count -= len(U)
        U, self._proposed = _joined(self._proposed), []
        return self.aim(U, self.members), _joined(tags)

    def _vet(self, U: FloatArray, polishing_share: float | None) -> BoolArray:
        """Which proposals are worth an evaluation."""
        is_kept = self.hazard.spares(U)
        if polishing_share is not None:
            known = self.designs_and(self.pending())
            is_kept[is_kept] = self.near_repeats.admit(U[is_kept], known, polishing_share * self.spent)
        return is_kept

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
