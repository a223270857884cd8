"""A noisy job's results, averaged by design. They are no part of a checkpoint."""

from dataclasses import dataclass, replace

import numpy as np

from cdg_engine.designs.evaluated import Points
from cdg_engine.fronts.archive import Archive
from cdg_engine.fronts.averaging import Averages
from cdg_engine.kernels.arrays import BoolArray, FloatArray, IntArray
from cdg_service.operations.state.cache import RecentlyUsed
from cdg_service.operations.state.definition import Definition
from cdg_service.operations.state.new_results import batch_size
from cdg_service.operations.state.packing import unpack_rows
from cdg_service.operations.state.results_table import ResultsTable
from cdg_service.store import evaluations
from cdg_service.store.database import Transaction
from cdg_service.store.designs import digest_of
from cdg_service.store.evaluations import EvaluationRow
from cdg_service.store.job_row import JobRow


@dataclass(frozen=True)
class _Log:
    """The results up to an arrival number, with a digest in place of each design."""

    arrivals: int
    newest: list[EvaluationRow]
    ids: IntArray
    keys: IntArray
    measured: FloatArray
    has_failed: BoolArray


# Without it, each turn and each look at the front would read all of the job's rows.
_logs: RecentlyUsed[str, _Log] = RecentlyUsed(capacity=16)


class JobAverages:
    """A row per design that has a successful result.

    Attributes:
        points: The means as the engine sees them, without their designs.
        failures: The key of each failed evaluation.
    """

    def __init__(self, transaction: Transaction, job: JobRow, definition: Definition) -> None:
        self._job, self._definition = job, definition
        log = _read_log(transaction, job, definition)
        self.failures, succeeded = log.keys[log.has_failed], ~log.has_failed
        self.by_design = means = Averages.of(log.keys[succeeded], log.ids[succeeded], log.measured[succeeded])
        self.points = definition.points(means.ids, np.empty((len(means.ids), 0)), means.means)

    def rows_of(self, designs: list[bytes]) -> IntArray:
        """Each design's row, or -1 if it has no successful result."""
        return self.rows_of_keys(np.array([digest_of(design) for design in designs], np.int64))

    def rows_of_keys(self, keys: IntArray) -> IntArray:
        return np.where(np.isin(keys, self.by_design.keys), np.searchsorted(self.by_design.keys, keys), -1)

    def archive(self, rows: IntArray | None = None) -> Archive:
        archive = self._definition.new_archive()
        archive.add(self.points if rows is None else self.points.take(rows))
        return archive

    def averaged(self, table: ResultsTable, designs: list[bytes]) -> ResultsTable:
        """`table` has one successful result of each of the `designs`."""
        rows, means = self.rows_of(designs), self.by_design
        return replace(
            table,
            measured=means.means[rows],
            repeats=means.repeats[rows],
            standard_errors=means.standard_errors[rows],
        )

    def with_designs(self, transaction: Transaction, rows: IntArray) -> Points:
        points = self.points.take(rows)
        return replace(points, X=self._definition.designs_with_ids(transaction, self._job, points.ids))


def _read_log(transaction: Transaction, job: JobRow, definition: Definition) -> _Log:
    def arrived(first: int, last: int) -> list[EvaluationRow]:
        return evaluations.arrived(transaction, job, first=first, last=last)

    log, width = _logs.get(job.id), len(definition.measured_names)
    # A database that went back to an earlier state has other results under the same numbers.
    if log is None or log.arrivals > job.results or arrived(log.arrivals, log.arrivals) != log.newest:
        log = _Log(
            0, [], np.empty(0, np.int64), np.empty(0, np.int64), np.empty((0, width)), np.empty(0, np.bool_)
        )
    for first in range(log.arrivals + 1, job.results + 1, size := batch_size(definition)):
        rows = arrived(first, last := min(first + size - 1, job.results))
        ids = np.array([row.id for row in rows], np.int64)
        stays = ~np.isin(log.ids, ids)  # A late success replaces a failure.
        log = _Log(
            last,
            arrived(last, last),
            np.append(log.ids[stays], ids),
            np.append(log.keys[stays], np.array([digest_of(row.design) for row in rows], np.int64)),
            np.vstack((log.measured[stays], unpack_rows([row.measured for row in rows], width))),
            np.append(log.has_failed[stays], np.array([row.error is not None for row in rows], np.bool_)),
        )
    _logs.put(job.id, log)
    return log
