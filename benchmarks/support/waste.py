"""What a run wastes. It uses only what 0.2.0 has, so that it can run on that too."""

import numpy as np
from scipy.spatial.distance import pdist, squareform

from benchmarks.support.pymoo_peers import Recorder, run_cdg

NEAR, SAME = 1e-4, 1e-12


def measure_waste(name, budget, seed, yardstick, parameters):
    """The shortfall, or without a yardstick the best value; the failures; the repeats, `NEAR` and `SAME`."""
    recorder = Recorder(name, budget)
    run_cdg(recorder, seed, parameters)
    (X, values), front, problem = recorder.history(), recorder.front(), recorder.problem
    distances = squareform(pdist(X / (problem.xu - problem.xl), "chebyshev"))
    nearest = distances.min(axis=1, where=np.tri(len(X), k=-1, dtype=bool), initial=np.inf)
    quality = yardstick.shortfall(front) if yardstick else front.min(initial=np.inf)
    return np.array(
        [quality, np.isnan(values).any(axis=1).sum(), (nearest < NEAR).sum(), (nearest < SAME).sum()]
    )
