"""The parameters that a study's trials have asked for, as one search space."""

from collections.abc import Iterable, Iterator, Mapping

import numpy as np
from optuna.distributions import BaseDistribution, CategoricalDistribution, FloatDistribution, IntDistribution
from optuna.trial import FrozenTrial

from cdg_engine.designs.deduplication import NUDGE_SIZES, nudge
from cdg_engine.designs.space import SearchSpace, Variable
from cdg_engine.kernels.arrays import FloatArray
from cdg_integrations.optuna.taken import Design, comparable

_NUDGES_PER_SIZE = 25
_MOST_LISTED = 2000


class TrialSpace(SearchSpace):
    """A parameter that a trial did not ask for is NaN in its design, and in the middle of the unit cube."""

    def __init__(self, distributions: Mapping[str, BaseDistribution]) -> None:
        super().__init__([_variable(name, each) for name, each in distributions.items()])
        self.distributions = dict(distributions)
        self._is_optional = np.zeros(self.n_dimensions, np.bool_)

    def row_of(self, trial: FrozenTrial) -> FloatArray:
        x = np.array(
            [
                each.to_internal_repr(trial.params[name]) if name in trial.params else np.nan
                for name, each in self.distributions.items()
            ]
        )
        self._is_optional |= np.isnan(x)
        return x

    def rows_of(self, designs: Iterable[Design]) -> FloatArray:
        """Those that lie within the ranges, and lack only parameters that trials have done without."""
        rows = [[design.get(name, np.nan) for name in self.distributions] for design in designs if design]
        X = np.array(rows, np.float64).reshape(-1, self.n_variables)
        return X[np.where(np.isnan(X), self._is_optional, (self.low <= X) & (self.high >= X)).all(axis=1)]

    def design_of(self, x: FloatArray) -> Design:
        pairs = zip(self.distributions.items(), x.tolist(), strict=True)
        return {name: comparable(value, each) for (name, each), value in pairs}

    def around(self, x: FloatArray, rng: np.random.Generator) -> Iterator[FloatArray]:
        """The row, then others ever further from it, and in a small space at last all."""
        yield x
        for size in np.repeat(NUDGE_SIZES, _NUDGES_PER_SIZE):
            yield (x := self.decode(nudge(self.encode(x[None]), size, self, rng))[0])
        if self.size is not None and self.size <= _MOST_LISTED:
            values = np.meshgrid(*(axis.values_at(range(axis.count)) for axis in self.axes))
            yield from rng.permutation(self.assemble([each.ravel() for each in values]))

    def encode(self, X: FloatArray) -> FloatArray:
        return np.where(np.isnan(X), 0.5, super().encode(np.where(np.isnan(X), self.low, X)))

    def as_parents(self, U: FloatArray, rng: np.random.Generator) -> FloatArray:
        """What a parent lacks, it takes from another that has it, or else at random."""
        if not self._is_optional.any():
            return U
        is_absent, donors = self._is_optional & (U == 0.5), rng.integers(len(U), size=len(U))
        return np.where(is_absent, np.where(is_absent[donors], rng.random(U.shape), U[donors]), U)


def _variable(name: str, distribution: BaseDistribution) -> Variable:
    if isinstance(distribution, CategoricalDistribution):
        return Variable(0, len(distribution.choices) - 1, "choice")
    if isinstance(distribution, IntDistribution):
        return Variable(distribution.low, distribution.high, "int", distribution.log, distribution.step)
    if isinstance(distribution, FloatDistribution):
        return Variable(distribution.low, distribution.high, "float", distribution.log, distribution.step)
    raise ValueError(f"CdgSampler cannot search {name!r}, which is a {type(distribution).__name__}")
