"""What the database knows of a job's runs, for the engine and for those who read its front."""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np
from cacheout import LRUCache

from cdg_engine.designs.evaluated import Points
from cdg_engine.designs.packing import digest_of, pack_designs
from cdg_engine.driving.ledger import Ledger
from cdg_engine.driving.runs import RunLog
from cdg_engine.kernels.arrays import BoolArray, FloatArray, IntArray
from cdg_engine.meaning.results_table import ResultsTable
from cdg_engine.search import Proposal
from cdg_service.operations.state.definition import Definition
from cdg_service.store import candidates, designs, evaluations, jobs
from cdg_service.store.candidates import CandidateRow
from cdg_service.store.database import Database, Transaction
from cdg_service.store.evaluations import EvaluationRow
from cdg_service.store.job_row import JobRow

_FOOTHOLDS = 500


class JobLedger(Ledger):
    """No transaction stays open while the engine works."""

    def __init__(self, database: Database, job: JobRow, definition: Definition) -> None:
        super().__init__(definition.problem)
        self.database, self.job, self.definition = database, job, definition
        self.budget, self.has_users_designs = job.budget, bool(job.given or job.imported)
        self.digest_of = cache(digest_of)  # A new design's is needed again when it is stored.
        self._told: ResultsTable | None = None  # In id order. Limits read a front, and then show a part.

    def results_after(self, arrival: int) -> Iterator[list[EvaluationRow]]:
        """Batches of bounded size, each in id order."""
        job, size = self.job, self.definition.batch_size
        for first in range(arrival + 1, job.results + 1, size):
            last = min(first + size - 1, job.results)
            with self.database.read() as transaction:
                rows = evaluations.arrived(transaction, job, first=first, last=last)
            yield rows

    def are_known(self, X: FloatArray) -> BoolArray:
        digests = list(map(self.digest_of, pack_designs(X)))
        with self.database.read() as transaction:
            return np.array(designs.are_known(transaction, self.job, digests), dtype=bool)

    def under_way(self) -> Proposal:
        """Also those that have ended since the job was claimed, since the turn has not heard of them."""
        job, size = self.job, self.definition.batch_size
        with self.database.read() as transaction:
            since = evaluations.arrived(transaction, job, first=job.results + 1, last=job.results + size)
            rows: list[CandidateRow | EvaluationRow] = [row for row in since if not row.imported]
            rows += candidates.all_open(transaction, job)
        X = self.definition.designs([row.design for row in rows])
        return Proposal(X, np.array([row.tag for row in rows], np.int64))

    def designs_of(self, run_ids: IntArray) -> FloatArray:
        with self.database.read() as transaction:
            return self.definition.designs_with_ids(transaction, self.job, run_ids)

    def footholds(self) -> FloatArray:
        """The job's open designs, its first and latest ones, and some from between."""
        job = self.job
        between = range(0, job.next_id, job.next_id // _FOOTHOLDS + 1)
        ids = {*range(_FOOTHOLDS), *between, *range(max(job.next_id - _FOOTHOLDS, 0), job.next_id)}
        with self.database.read() as transaction:
            rows = {row.id: row.design for row in candidates.all_open(transaction, job)}
            rows |= {row.id: row.design for row in evaluations.by_ids(transaction, job, ids).values()}
        return self.definition.designs([rows[at] for at in sorted(rows)])

    def log(self) -> RunLog:
        with self.database.read() as transaction:
            jobs.get(transaction, self.job.id)  # Were it deleted meanwhile, its log would have gaps.
            return read_log(transaction, self.job, self.definition)

    def table_of(self, points: Points) -> ResultsTable:
        """The search's points as they were told, with their outputs."""
        if self.definition.benchmark is not None:
            measured = np.hstack((self.problem.scale.to_user(points.F), points.C))
            return ResultsTable(points.ids, points.X, measured, np.empty((len(points), 0), object))
        ids = points.ids.tolist()
        if self._told is None or (ids and set(ids).difference(self._told.ids.tolist())):
            with self.database.read() as transaction:
                rows = evaluations.with_ids(transaction, self.job, sorted(ids))
            self._told = self.summary.table(self.definition.table_of(rows))
        return self._told.take(self._told.ids.searchsorted(points.ids))

    def best_value(self, front: Points) -> float | None:
        """Of a job with one objective."""
        return float(self.table_of(front).measured[0, 0]) if front.F.shape == (1, 1) else None


class _KeptLog(NamedTuple):
    arrivals: int
    newest: list[EvaluationRow]
    log: RunLog


# Without it, each turn and each look at a noisy job's front would read all of its rows.
_logs = LRUCache(maxsize=16)


def read_log(transaction: Transaction, job: JobRow, definition: Definition) -> RunLog:
    def arrived(first: int, last: int) -> list[EvaluationRow]:
        return evaluations.arrived(transaction, job, first=first, last=last)

    kept: _KeptLog | None = _logs.get(job.id)
    # A database that went back to an earlier state has other results under the same numbers.
    if kept is None or kept.arrivals > job.results or arrived(kept.arrivals, kept.arrivals) != kept.newest:
        kept = _KeptLog(0, [], definition.log_of([]))
    for first in range(kept.arrivals + 1, job.results + 1, size := definition.batch_size):
        last = min(first + size - 1, job.results)
        kept = _KeptLog(last, arrived(last, last), definition.log_of(arrived(first, last), kept.log))
    _logs.set(job.id, kept)
    return kept.log
