"""What the two variants of CDG-MOEA share: the grid's parameters, and mating among grid neighbours."""

import numpy as np

from cdg_engine.algorithms.base import POPULATION, Algorithm, GridBox, Parameters, ParameterSpec, Task
from cdg_engine.arrays import IntArray
from cdg_engine.draws import Stream
from cdg_engine.grid import locate, pick_mates
from cdg_engine.selection import shuffled_rows

GRID_PARAMETERS = (
    POPULATION,
    ParameterSpec("divisions", True, 1, 100_000, "K: grid intervals per objective"),
    ParameterSpec("neighborhood", True, 0, 100_000, "T: the largest grid distance between neighbours"),
    ParameterSpec("neighbor_probability", False, 0, 1, "δ: the chance that mates are grid neighbours"),
)


def paper_grid(n_objectives: int, population: int) -> dict[str, int]:
    """K from N = θ·K^(m−1) (Eq. 16), and T, with the θ and T/K of the paper's settings."""
    if n_objectives == 2:
        divisions = round(0.6 * population)
    else:
        divisions = max(round((1.5 * population) ** (1 / (n_objectives - 1))), 2)
    return {"divisions": divisions, "neighborhood": max(round(divisions / 36), 1)}


class GridBased(Algorithm):
    """An algorithm with a grid from `ideal` to `upper`."""

    def __init__(self, task: Task, parameters: Parameters, rng: np.random.Generator) -> None:
        super().__init__(task, parameters, rng)
        self.divisions = int(parameters["divisions"])
        self.ideal = np.full(task.n_objectives, np.inf)
        self.upper = np.full(task.n_objectives, np.inf)

    def grid(self) -> GridBox | None:
        if not np.isfinite(self.upper).all():
            return None
        return self.ideal.copy(), self.upper.copy(), self.divisions

    def pick_parents(self, count: int, stream: Stream) -> IntArray:
        """`count` rows (x, a, b) of member numbers. Each member is x once before any is twice."""
        size = len(self.members)
        bases = shuffled_rows(size, stream)
        bases = bases[:count] if count <= size else np.resize(bases, count)
        cells = locate(self.members.F, self.ideal, self.upper, self.divisions)
        reach, probability = self.parameters["neighborhood"], self.parameters["neighbor_probability"]
        return pick_mates(cells, bases, int(reach), float(probability), stream)
