"""Deliberation's candidates: the front that the forecast expects, and the one that it may hope for."""

from functools import partial

import numpy as np

from cdg_engine.algorithms.cdg.acquisition.base import Candidates
from cdg_engine.algorithms.cdg.acquisition.breeding import Breeder, Pool
from cdg_engine.algorithms.cdg.forecast import Forecast
from cdg_engine.algorithms.cdg.run import Run
from cdg_engine.kernels.arrays import FloatArray

_SHORT_WAY = 3  # So many generations give designs that are still near results.
_LAST_PROGRESS = 0.8


def evolve_at_length(run: Run, forecast: Forecast, known: Pool, count: int) -> Candidates:
    """The favourites are the expected front. Some of the way there is kept, in case the model is wrong."""
    thought, m = run.plan.thought, run.task.n_objectives
    size, length = max(thought.pool, count), thought.generations(count)
    divisions = size if m <= 2 else min(round(1.5 * size**0.5), 40)

    def judge(deviations: FloatArray, U: FloatArray) -> tuple[FloatArray, FloatArray]:
        Y = forecast.predict(U, deviations)
        return np.ascontiguousarray(Y[:, :m]), run.meter.measure(Y[:, m:])

    def evolve(breeder: Breeder, pool: Pool, length: int) -> tuple[Pool, list[FloatArray]]:
        pool, others = breeder.best(pool, size, 0.0), []
        for generation in range(1, length + 1):
            brood = breeder.breed(pool, max(thought.brood, size))
            pool = breeder.best(pool.join(brood), size, _LAST_PROGRESS * generation / length)
            others += [brood.children[:size]] * (generation in (1, length))
            others += [pool.children] * (generation == _SHORT_WAY)
        return pool, others

    breeder = Breeder(run, partial(judge, np.zeros(forecast.n_outputs)), size, divisions)
    expected, others = evolve(breeder, known, length)
    favourites = expected.children
    if thought.hopeful_share:
        # Where nothing is expected to be feasible, there is hope for the constraints too.
        has_hope = (np.arange(forecast.n_outputs) < m) | expected.CV.all()
        hopeful = partial(judge, -run.plan.hope * forecast.worse * has_hope)
        U = np.concatenate((favourites, known.U[-size:]))
        start = Pool(U, *hopeful(U), np.arange(len(U)) < len(favourites))
        hoped, _ = evolve(
            Breeder(run, hopeful, size, divisions), start, round(thought.hopeful_share * length)
        )
        others.insert(0, hoped.children)
    return Candidates(np.concatenate((favourites, *others)), len(favourites), breeder.ranking)
