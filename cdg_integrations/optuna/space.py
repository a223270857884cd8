"""The parameters that a study's trials have asked for, as one search space."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from optuna.distributions import BaseDistribution, CategoricalDistribution, FloatDistribution, IntDistribution
from optuna.trial import FrozenTrial

from cdg_engine.designs.space import SearchSpace, Variable
from cdg_engine.kernels.arrays import FloatArray


def all_distributions(trials: Iterable[FrozenTrial]) -> dict[str, BaseDistribution]:
    """Where a parameter's range differs between trials, one that covers them all."""
    found: dict[str, Any] = {}
    for trial in trials:
        for name, new in trial.distributions.items():
            known = found.setdefault(name, new)
            if isinstance(new, FloatDistribution | IntDistribution) and new != known:
                low, high = min(known.low, new.low), max(known.high, new.high)
                step = new.step if new.step and (high - low) % new.step == 0 else None
                found[name] = (
                    IntDistribution(int(low), int(high), new.log, int(step or 1))
                    if isinstance(new, IntDistribution)
                    else FloatDistribution(low, high, new.log, step)
                )
    return {name: found[name] for name in sorted(found) if not found[name].single()}


class TrialSpace(SearchSpace):
    """A parameter that a trial did not ask for is NaN in its design, and in the middle of the unit cube."""

    def __init__(self, distributions: Mapping[str, BaseDistribution]) -> None:
        super().__init__([_variable(name, each) for name, each in distributions.items()])
        self.distributions = dict(distributions)
        self._is_optional = np.zeros(self.n_dimensions, np.bool_)

    def design_of(self, trial: FrozenTrial) -> FloatArray:
        x = np.array(
            [
                each.to_internal_repr(trial.params[name]) if name in trial.params else np.nan
                for name, each in self.distributions.items()
            ]
        )
        self._is_optional |= np.isnan(x)
        return x

    def params_of(self, x: FloatArray) -> dict[str, Any]:
        pairs = zip(self.distributions.items(), x.tolist(), strict=True)
        return {name: each.to_external_repr(value) for (name, each), value in pairs}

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
