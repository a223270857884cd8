"""Screening's choice among its candidates. In one outcome, all designs deviate alike from the model."""

from statistics import NormalDist

import numpy as np

from cdg_engine.algorithms.cdg.acquisition.base import Candidates, Outlook
from cdg_engine.algorithms.cdg.acquisition.hypervolume_gain import BEST_OUTCOME, draw_reference, most_gainful
from cdg_engine.kernels.arrays import IntArray

_OUTCOMES, _CAREFUL_OUTCOMES = 8, 24
_MOST_UNDER_WAY = 300


def by_expected_gain(outlook: Outlook, candidates: Candidates, count: int) -> IntArray:
    run, surrogate, scaled = outlook.run, outlook.surrogate, candidates.ranking.scaled
    if candidates.ranking.ideal[0] == np.inf or not len(candidates.U):
        return np.arange(0)
    n_outcomes, given = (
        _CAREFUL_OUTCOMES if outlook.is_careful else _OUTCOMES,
        run.pending()[-_MOST_UNDER_WAY:],
    )
    quantiles = [NormalDist().inv_cdf((k + 0.5) / n_outcomes) for k in range(n_outcomes)]
    deviations = run.rng.permuted(np.tile(quantiles, (surrogate.n_outputs, 1)), axis=1).T
    F, CV = surrogate.predict(np.concatenate((given, candidates.U)), deviations)
    reference = draw_reference(run, candidates.ranking, outlook.front)
    outcomes = np.where(CV[..., None] == 0, scaled(F).clip(BEST_OUTCOME) - reference, 0.0).transpose(1, 0, 2)
    return most_gainful(outcomes, scaled(outlook.front) - reference, len(given), count, 0.0, run.rng)
