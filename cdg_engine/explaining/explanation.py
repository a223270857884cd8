"""Models of all of a run's results, with work that is bounded however many there are."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cdg_engine.designs.space import SearchSpace
from cdg_engine.explaining.features import Features
from cdg_engine.explaining.result_model import NORMAL_WIDTH, Estimates, ResultModel, spread_out
from cdg_engine.explaining.total_effects import Redraws, total_effects
from cdg_engine.kernels.arrays import FloatArray, IntArray

FEWEST_RESULTS = 10
_FEWEST_FOR_TRUST = 15

# The sizes shrink once there are more results to model than this.
_FEW_MODELS = 6
_MOST_FITTED, _FEWEST_FITTED = 600, 40
_MOST_REDRAWS, _FEWEST_REDRAWS, _REDRAWN_IN_ALL = 2048, 16, 100_000
_DESIGNS_AT_ONCE = 1000


class Response(NamedTuple):
    """One result of each design; NaN where it has none. A model is trusted from the quality `enough`."""

    values: FloatArray
    is_logarithmic: bool = False
    enough: float = 0.7


class Verdict(NamedTuple):
    """`quality` is None for a result that is too rare, or never varies."""

    quality: float | None
    is_reliable: bool


class Explanation:
    """`X` has distinct designs. The same results always give the same answers."""

    def __init__(self, space: SearchSpace, X: FloatArray, responses: Sequence[Response]) -> None:
        self._space, self._responses = space, responses
        self._features = Features(space, X)
        features, groups = self._features(X), self._features.groups
        crowding = max(len(responses) / _FEW_MODELS, 1) * max(features.shape[1] / 200, 1) ** 0.5
        size = max(round(_MOST_FITTED / crowding**0.5), _FEWEST_FITTED)
        self._count = min(_REDRAWN_IN_ALL / len(responses) / (len(space.free) + 1), _MOST_REDRAWS)
        self._models: dict[int, ResultModel] = {}
        samples: dict[bytes, tuple[IntArray, FloatArray]] = {}
        for number, (values, is_logarithmic, _) in enumerate(responses):
            known = np.flatnonzero(np.isfinite(values))
            if len(known) < FEWEST_RESULTS:
                continue
            if (key := known.tobytes()) not in samples:
                rows = known[spread_out(features[known], size)]
                samples[key] = rows, features[rows]
            rows, own = samples[key]
            if values[rows].min() < values[rows].max():
                self._models[number] = ResultModel(
                    own, values[rows], groups, size // 2, is_logarithmic=is_logarithmic
                )

    @cached_property
    def verdicts(self) -> list[Verdict]:
        """A model that fits its results is still not reliable if they leave most of the space unknown."""
        verdicts = [Verdict(None, False)] * len(self._responses)
        features = self._features(self._redraws.X)
        for number, model in self._models.items():
            values, _, enough = self._responses[number]
            is_reliable = model.quality >= enough and np.isfinite(values).sum() >= _FEWEST_FOR_TRUST
            if is_reliable := is_reliable and len(features) > 1:
                middle, low, high = map(model.comparable, model.predictor().estimate(features))
                doubt = (((high - low) / 2 / NORMAL_WIDTH) ** 2).mean()
                is_reliable = doubt <= (1 - enough) * (middle.var() + doubt)
            verdicts[number] = Verdict(model.quality, bool(is_reliable))
        return verdicts

    @cached_property
    def shares(self) -> FloatArray:
        """As [response, free variable]. A row sums to 1, or is 0 where there is no model."""
        shares = np.zeros((len(self._responses), len(self._space.free)))
        predictors = [(model, model.predictor()) for model in self._models.values()]

        def expect(X: FloatArray) -> list[FloatArray]:
            features = self._features(X)
            return [model.comparable(predictor.expect(features)) for model, predictor in predictors]

        if predictors and len(self._redraws.X):
            shares[list(self._models)] = total_effects(self._redraws, expect)
        return shares

    def predict(self, X: FloatArray) -> list[Estimates | None]:
        """Per response; None for one that is too rare."""
        batches = [self._features(X[at : at + _DESIGNS_AT_ONCE]) for at in range(0, len(X), _DESIGNS_AT_ONCE)]
        estimates: list[Estimates | None] = []
        for number, (values, *_) in enumerate(self._responses):
            if model := self._models.get(number):
                estimates.append(Estimates(*np.hstack(list(map(model.predictor().estimate, batches)))))
            elif len(known := values[np.isfinite(values)]) >= FEWEST_RESULTS:
                estimates.append(Estimates(*np.repeat(np.quantile(known, [[0.5], [0], [1]]), len(X), axis=1)))
            else:
                estimates.append(None)
        return estimates

    @cached_property
    def _redraws(self) -> Redraws:
        count = 2 ** int(np.log2(max(self._count, _FEWEST_REDRAWS)))
        return Redraws(self._space, count, np.random.default_rng(0))
