"""The share of the best known front's hypervolume that a run misses."""

from typing import NamedTuple

import moocore
import numpy as np

REFERENCE = 1.1


class Yardstick(NamedTuple):
    """All that a shortfall needs to know of the best known front."""

    low: np.ndarray
    span: np.ndarray
    volume: float

    @classmethod
    def of(cls, best):
        best = moocore.filter_dominated(best)
        low = best.min(axis=0)
        span = np.percentile(best, 95, axis=0) - low
        span[span == 0] = 1
        return cls(low, span, _volume((best - low) / span))

    @property
    def reference(self):
        return self.low + REFERENCE * self.span

    def shortfall(self, front):
        return 1 - _volume((front - self.low) / self.span) / self.volume if len(front) else 1.0


def _volume(F):
    return moocore.hypervolume(F, ref=np.full(F.shape[1], REFERENCE))


def shortfall_from(best):
    """A function from a front to 1 − its hypervolume / that of the points `best`."""
    return Yardstick.of(best).shortfall


def shortfalls(fronts):
    """Per optimizer, the mean shortfall of its runs from the joint front of all runs."""
    everything = np.vstack([front for runs in fronts.values() for front in runs])
    if not len(everything):
        return dict.fromkeys(fronts, 1.0)
    shortfall = shortfall_from(everything)
    return {name: np.mean([shortfall(front) for front in runs]) for name, runs in fronts.items()}
