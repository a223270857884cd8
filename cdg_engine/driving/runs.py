"""Runs of the simulator. A run is not a design: one design may have several."""

from typing import NamedTuple

import numpy as np

from cdg_engine.driving.averaging import Averages
from cdg_engine.driving.shortlist import Shortlist
from cdg_engine.driving.sorted_rows import inserted, places_of
from cdg_engine.kernels.arrays import BoolArray, FloatArray, IntArray


class Runs(NamedTuple):
    """A row per finished run, in the user's values. Each tag is that of the run's proposal."""

    ids: IntArray
    X: FloatArray
    measured: FloatArray
    has_failed: BoolArray
    tags: IntArray

    def take(self, rows: BoolArray) -> "Runs":
        return Runs._make(column[rows] for column in self)


class RunLog:
    """All finished runs, with a digest in place of each design, so that a long job's fit in memory.

    Its runs never change, so threads may share it. Their order and grouping make no difference.

    Attributes:
        means: Of the successful runs. Their keys are the digests.
        failures: The ids and the digests of the failed runs.
        shortlist: For whoever looks for the best designs to keep. It only saves time.
    """

    def __init__(
        self,
        ids: IntArray,
        digests: IntArray,
        measured: FloatArray,
        has_failed: BoolArray,
        earlier: "RunLog | None" = None,
    ) -> None:
        """Only the designs of these runs are averaged anew. A success replaces an `earlier` failure."""
        none, no_values = np.empty(0, np.int64), measured[:0]
        failed_ids, failed_digests = earlier.failures if earlier else (none, none)
        stays = places_of(np.sort(ids), failed_ids) < 0
        self.failures: tuple[IntArray, IntArray] = (
            np.append(failed_ids[stays], ids[has_failed]),
            np.append(failed_digests[stays], digests[has_failed]),
        )
        ids, digests, measured = ids[~has_failed], digests[~has_failed], measured[~has_failed]
        by_id, by_design = (
            (earlier._by_id, earlier._by_design) if earlier else ([none] * 2, [none] * 2 + [no_values])
        )
        self._by_id: list[np.ndarray] = inserted(by_id, [ids, digests])
        self._by_design: list[np.ndarray] = inserted(by_design, [digests, ids, measured])
        changed = self._average(np.unique(digests))
        self.means: Averages = earlier.means.updated(changed) if earlier else changed
        shortlist = earlier.shortlist if earlier else None
        self.shortlist: Shortlist | None = shortlist.including(changed.keys) if shortlist else None

    def rows_of(self, run_ids: IntArray) -> IntArray:
        """For each run its design's row of the means, or -1 if it is not here as a success."""
        ids, digests = self._by_id
        rows = places_of(ids, run_ids)
        rows[rows >= 0] = self.means.keys.searchsorted(digests[rows[rows >= 0]])
        return rows

    def _average(self, designs: IntArray) -> Averages:
        starts, ends = (self._by_design[0].searchsorted(designs, side) for side in ("left", "right"))
        counts = ends - starts
        rows = np.arange(counts.sum()) + (ends - counts.cumsum()).repeat(counts)
        return Averages.of(*(column[rows] for column in self._by_design))
