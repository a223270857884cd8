"""A design's tag says which stage proposed it, under which label. Tags are stored with users' jobs."""

from enum import IntEnum

import numpy as np

from cdg_engine.algorithms.cdg.stages.base import FOREIGN
from cdg_engine.kernels.arrays import IntArray
from cdg_engine.kernels.compilation import kernel

_LABEL_BITS = 32


class Source(IntEnum):
    """No stage is 0, so that the tags of release 0.1.0 belong to none."""

    BREEDING = 1
    SURVEY = 2
    SCOUTS = 3
    DESCENT = 4
    PROBES = 5
    SCREENING = 6
    REFINING = 7
    FIRST_DESIGNS = 8

    def tags(self, labels: IntArray) -> IntArray:
        return labels + (int(self) << _LABEL_BITS)

    def labels(self, tags: IntArray) -> IntArray:
        return _labels(tags, self << _LABEL_BITS)


@kernel
def _labels(tags: IntArray, first: int) -> IntArray:
    labels = np.empty(len(tags), np.int64)
    for i in range(len(tags)):
        labels[i] = FOREIGN if (tags[i] - first) >> _LABEL_BITS else tags[i] - first
    return labels
