"""Screening's candidates, from a few generations on the model."""

import numpy as np

from cdg_engine.algorithms.cdg.acquisition.base import Candidates, Outlook
from cdg_engine.algorithms.cdg.acquisition.breeding import Breeder, Pool
from cdg_engine.kernels.arrays import FloatArray

_SMALLEST_BROOD, _FEWEST_KEPT = 60, 30
_HOPEFUL_SHARE = 0.3


def evolve(outlook: Outlook, count: int) -> Candidates:
    """The favourites are the children that survive. Others are kept since their results may surprise."""
    run, known = outlook.run, outlook.known
    size, brood_size = max(_FEWEST_KEPT, len(run.members)), max(_SMALLEST_BROOD, 2 * count)
    hope = np.zeros((1, outlook.surrogate.n_outputs))
    hope[:, : run.task.n_objectives] -= run.plan.hope * (run.rng.random() < _HOPEFUL_SHARE)

    def judge(U: FloatArray) -> tuple[FloatArray, FloatArray]:
        [F], [CV] = outlook.surrogate.predict(U, hope)
        return F, CV

    breeder, broods = Breeder(run, judge, size, run.plan.model_divisions or size), []
    pool = breeder.best(Pool(*known, np.zeros(len(known.U), np.bool_)), size, run.progress)
    for _ in range(run.plan.model_generations):
        brood = breeder.breed(pool, brood_size)
        pool = breeder.best(pool.join(brood), size + 2 * count, run.progress)
        broods.append(brood.children)
    favourites, others = pool.children, broods[:-1] if outlook.is_careful else broods[-2:-1]
    return Candidates(np.concatenate((favourites, *others)), len(favourites), breeder.ranking)
