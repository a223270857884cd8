"""A Borg-style algorithm, after Hadka and Reed (2013): ε-MOEA with six competing operators, and restarts.

It is written from public descriptions, and shares no code with the official Borg.
"""

from typing import ClassVar

import numpy as np

from cdg_engine.algorithms.base import Parameters, Task
from cdg_engine.algorithms.parts.population import Members
from cdg_engine.algorithms.parts.variation import vary_discrete
from cdg_engine.algorithms.rivals.crossover import parent_centric, simplex_crossover, unimodal_normal
from cdg_engine.algorithms.rivals.eps_moea import EpsilonMoea
from cdg_engine.fronts.dominance import is_nondominated
from cdg_engine.kernels.arrays import FloatArray, IntArray
from cdg_engine.state.stateful import SavedKeys

_SBX, _DE, _UM, _SPX, _PCX, _UNDX, _REFILL = range(7)  # A child's tag is what made it.
_MULTI_PARENT = {_SPX: simplex_crossover, _PCX: parent_centric, _UNDX: unimodal_normal}
_CHECK_INTERVAL = 200  # Results: 100 steps of two children.
_POPULATION_RATIO = 4
_SMALLEST_POPULATION, _LARGEST_POPULATION = 100, 10_000


class Borg(EpsilonMoea):
    """`population` is the first population's size and a generation's; restarts resize the population."""

    name = "borg"
    summary = "Borg-style: ε-MOEA with adaptive operators and restarts"
    saved: ClassVar[SavedKeys] = {
        "credits": "_credits",
        "size": "_size",
        "refills_due": "_refills_due",
        "unchecked": "_unchecked",
        "has_progressed": "_has_progressed",
    }

    def __init__(self, task: Task, parameters: Parameters, rng: np.random.Generator) -> None:
        super().__init__(task, parameters, rng)
        self._credits = np.empty(0, np.int64)  # The tag of each archive entry.
        self._size = self.population_size
        self._refills_due = self._unchecked = 0
        self._has_progressed = False

    def breed(self, count: int) -> tuple[FloatArray, IntArray]:
        refills = min(count, self._refills_due)
        self._refills_due -= refills
        shares = 1 + np.bincount(self._credits[self._credits >= 0], minlength=_REFILL)[:_REFILL]
        counts = [*self.rng.multinomial(count - refills, shares / shares.sum()).tolist(), refills]
        children = np.vstack([self._vary(operator, k) for operator, k in enumerate(counts) if k])
        order = self.rng.permutation(count)
        order = order[np.argsort(order < count - refills, kind="stable")]  # Refills take the vacant places.
        return children.take(order, 0), np.repeat(np.arange(len(counts)), counts)[order]

    def _vary(self, operator: int, count: int) -> FloatArray:
        if operator in (_UM, _REFILL):
            return self._resample(self.archive.U.take(self.rng.integers(len(self.archive), size=count), 0))
        arity = {_SBX: 2, _DE: 4}.get(operator, 10)
        parents = self.pick_parents(count, arity, tournament_size=max(2, self._size // 50))
        first, second = parents[:, 0].copy(), parents[:, 1].copy()
        if operator == _SBX:
            return self.cross_and_mutate(first, second)
        if operator == _DE:
            crosses = self.rng.random(first.shape) < 0.1
            crosses[np.arange(count), self.rng.integers(first.shape[1], size=count)] = True
            children = np.where(crosses, parents[:, 3] + 0.5 * (second - parents[:, 2]), first)
            return self.mutate(children.clip(0, 1), first, second)
        children = _MULTI_PARENT[operator](parents, self.rng).clip(0, 1)
        vary_discrete(children, first, second, self.space, self.rng)
        return children

    def _resample(self, U: FloatArray) -> FloatArray:
        """Uniform mutation, in place."""
        mutates = self.rng.random(U.shape) < self.parameters["mutation_probability"]
        U[mutates] = self.rng.random(np.count_nonzero(mutates))
        return U

    def select(self, newcomers: Members, tags: IntArray) -> None:
        self.admit(newcomers, self._size)
        before = self.archive
        rows = self.offer(newcomers)
        self._credits = np.concatenate((self._credits, tags))[rows]
        if not self._has_progressed:
            self._has_progressed = self._opens_a_box(
                before, newcomers.take(rows[rows >= len(before)] - len(before))
            )
        self._unchecked += int(np.count_nonzero((tags >= 0) & (tags != _REFILL)))
        if self._unchecked >= _CHECK_INTERVAL:
            self._restart_if_due()
            self._unchecked, self._has_progressed = 0, False

    def _opens_a_box(self, before: Members, accepted: Members) -> bool:
        """Whether there is ε-progress: less violation, or an entry in a box that was empty."""
        if not len(before) or not len(accepted) or accepted.CV[0] < before.CV[0]:
            return len(accepted) > 0
        boxes = np.floor(np.vstack((before.F, accepted.F)) / self.widths)
        return bool(is_nondominated(boxes)[len(before) :].any())

    def _restart_if_due(self) -> None:
        wanted = _POPULATION_RATIO * len(self.archive)
        size = min(max(wanted, min(_SMALLEST_POPULATION, self.population_size)), _LARGEST_POPULATION)
        is_out_of_proportion = size == wanted and abs(self._size - wanted) > wanted / 4
        if is_out_of_proportion or not self._has_progressed:
            # With fewer than four members, the next generation would be a random sample.
            self.members = self.archive.take(np.arange(max(len(self.archive), 4)) % len(self.archive))
            self._size, self._refills_due = size, size - len(self.members)
