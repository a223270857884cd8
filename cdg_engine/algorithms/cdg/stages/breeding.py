"""Breeding on the grid: children of neighbours, by the operators that have lately gained most."""

from typing import ClassVar

from cdg_engine.algorithms.cdg.credit import Credit
from cdg_engine.algorithms.cdg.operators.children import count_operators, make_children
from cdg_engine.algorithms.cdg.stages.base import Batch, Run, Stage
from cdg_engine.algorithms.cdg.stages.scouts import Scouts
from cdg_engine.algorithms.grid_based import pick_parents
from cdg_engine.kernels.arrays import FloatArray, IntArray
from cdg_engine.kernels.random_numbers import open_stream
from cdg_engine.state.stateful import SavedKeys

_MEMORY_GENERATIONS = 10


class Breeding(Stage):
    """Takes all that the other stages leave. A label is an operator."""

    saved: ClassVar[SavedKeys] = {"credit": "_credit"}

    def __init__(self, run: Run, scouts: Scouts) -> None:
        super().__init__(run)
        self._scouts = scouts
        self._credit = Credit(count_operators(run.space), _MEMORY_GENERATIONS * run.population_size)

    def claim(self) -> float:
        return 1.0

    def propose(self, count: int) -> tuple[FloatArray, IntArray]:
        run, stream = self.run, open_stream(self.run.rng)
        parents = pick_parents(run.ranking.cells(run.members.F), count, run.parameters, stream)
        U = run.space.as_parents(run.members.U, run.rng)
        # Each scout found its own local optima, which selection soon forgets.
        donors = self._scouts.members.U if len(self._scouts.members) > 1 else U
        return make_children(U, donors, parents, self._credit.shares(), run.progress, run.space, run.rng)

    def learn(self, batch: Batch, labels: IntArray) -> None:
        self._credit.record(labels, batch.gains)
