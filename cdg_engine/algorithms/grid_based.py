"""What the two variants of CDG-MOEA share: the grid's parameters, and mating among grid neighbours."""

import numpy as np

from cdg_engine.algorithms.base import POPULATION, GridBox, Parameters, ParameterSpec
from cdg_engine.algorithms.parts.grid import pick_mates
from cdg_engine.algorithms.parts.rank_selection import shuffled_rows
from cdg_engine.kernels.arrays import FloatArray, IntArray
from cdg_engine.kernels.random_numbers import Stream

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


def grid_box(ideal: FloatArray, upper: FloatArray, divisions: int) -> GridBox | None:
    """What `Algorithm.grid` returns; None while the corners are still infinite."""
    return (ideal.copy(), upper.copy(), divisions) if np.isfinite(upper).all() else None


def pick_parents(
    cells: IntArray, count: int, parameters: Parameters, stream: Stream, *, is_hasty: bool = True
) -> IntArray:
    """`count` rows (x, a, b) of row numbers of `cells`. Each row is x once before any is twice."""
    bases = shuffled_rows(len(cells), stream)
    bases = bases[:count] if count <= len(bases) else np.resize(bases, count)
    reach, probability = int(parameters["neighborhood"]), float(parameters["neighbor_probability"])
    return pick_mates(cells, bases, reach, probability, is_hasty, stream)
