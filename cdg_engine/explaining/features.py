"""Designs as rows of numbers, in which similar designs are near each other."""

from collections.abc import Iterator

import numpy as np

from cdg_engine.designs.space import SearchSpace, Variable
from cdg_engine.expressions.tree import NUMERIC
from cdg_engine.kernels.arrays import FloatArray
from cdg_engine.rules.restricted_space import RestrictedSpace

_MOST_OPTIONS = 1500  # Of all choices together. The rarest then count as one.
_MOST_ITEMS_WITH_NEIGHBOURS, _MOST_LOGARITHMS = 30, 20


class Features:
    """A choice has a feature per option that is `known`. An order has its items' places and neighbours.

    Attributes:
        groups: Per feature, the number of its group. The features of one group matter alike.
    """

    def __init__(self, space: SearchSpace, known: FloatArray) -> None:
        self._space, self._options = space, {}
        choices = np.flatnonzero(space.is_choice)
        for j in choices.tolist():
            options, counts = np.unique(known[:, space.column_of[j]], return_counts=True)
            most = max(_MOST_OPTIONS // len(choices), 3)
            self._options[j] = options[np.argsort(-counts, kind="stable")[:most]]
        self._can_be_null = np.isnan(known[:, space.column_of]).sum(axis=0) > 0
        self._spanning = [j for j in range(len(space.axes)) if _spans_a_ratio(space, j)][:_MOST_LOGARITHMS]
        self._ranges = {name: np.quantile(values, [0, 1]) for name, values in _formulas(space, known).items()}
        widths = [part.shape[1] for part in self._parts(known[:1])]
        self.groups = np.repeat(np.arange(len(widths)), widths)

    def __call__(self, X: FloatArray) -> FloatArray:
        return np.hstack(list(self._parts(X)), dtype=np.float64) - 0.5

    def _parts(self, X: FloatArray) -> Iterator[np.ndarray]:
        space = self._space
        U, values = space.encode(X), X[:, space.column_of]
        for j in range(len(space.axes)):
            yield 0.5 * (values[:, [j]] == self._options[j]) if j in self._options else U[:, [j]]
        for j in self._spanning:  # Many laws of engineering are products of powers, and so planes in these.
            low, high = np.log([space.low[space.column_of[j]], space.high[space.column_of[j]]])
            yield np.nan_to_num((np.log(values[:, [j]]) - low) / (high - low), nan=0.5)
        for name, column in _formulas(space, X).items():
            low, high = self._ranges[name]
            yield ((column - low) / (high - low or 1)).clip(-1, 2)[:, None]
        for block in space.blocks:
            places, size = U[:, block], block.stop - block.start
            yield places
            if 2 < size <= _MOST_ITEMS_WITH_NEIGHBOURS:
                first, second = np.triu_indices(size, 1)
                yield 0.5 * (np.abs(places[:, first] - places[:, second]) < 1.5 / size)
        for j in [*range(len(space.axes)), *(block.start for block in space.blocks)]:
            if self._can_be_null[j]:
                yield 0.5 * np.isnan(values[:, [j]])


def _spans_a_ratio(space: SearchSpace, dimension: int) -> bool:
    variable = space.variables[space.free[dimension]]
    return isinstance(variable, Variable) and not variable.log and 0 < variable.low <= variable.high / 2


def _formulas(space: SearchSpace, X: FloatArray) -> dict[str, FloatArray]:
    """What the user thought worth computing often explains a result better than the free variables do."""
    if not isinstance(space, RestrictedSpace) or not space.named.formulas:
        return {}
    columns = space.named.columns(X)
    numeric = [name for name, node in space.named.formulas.items() if node.kind in NUMERIC]
    return {name: np.nan_to_num(columns[name].values).clip(-1e150, 1e150) for name in numeric}
