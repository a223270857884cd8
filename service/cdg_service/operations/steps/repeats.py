"""A noisy job's turn: the search hears means, and part of the budget measures the front again."""

import numpy as np

from cdg_engine.algorithms.base import REPEATED
from cdg_engine.fronts.remeasuring import Measured, choose_repeats
from cdg_engine.search import Search
from cdg_service.operations.fronts.averages import JobAverages
from cdg_service.operations.state.definition import Definition
from cdg_service.operations.state.packing import pack_designs
from cdg_service.store import candidates
from cdg_service.store.database import Database
from cdg_service.store.evaluations import EvaluationRow
from cdg_service.store.job_row import JobRow


class Repeats:
    def __init__(self, database: Database, job: JobRow, definition: Definition, search: Search) -> None:
        self._database, self._job, self._definition, self._search = database, job, definition, search
        with database.read() as transaction:
            self.averages = JobAverages(transaction, job, definition)

    def without_repeats(self, rows: list[EvaluationRow]) -> list[EvaluationRow]:
        """Those that are news to the search: failures, and the first result of each design."""
        means, found = self.averages.by_design, self.averages.rows_of([row.design for row in rows])
        return [
            row
            for row, at in zip(rows, found.tolist(), strict=True)
            if (means.ids[at] == row.id if row.error is None else row.tag != REPEATED)
        ]

    def revise_search(self, rows: list[EvaluationRow]) -> None:
        found = np.unique(self.averages.rows_of([row.design for row in rows if row.error is None]))
        with self._database.read() as transaction:
            means = self.averages.with_designs(transaction, found[self.averages.by_design.repeats[found] > 1])
        self._search.revise(means)

    def choose(self, count: int) -> list[bytes]:
        """The designs to measure again among the next `count` candidates."""
        averages, job = self.averages, self._job
        with self._database.read() as transaction:
            under_way = averages.rows_of([row.design for row in candidates.all_open(transaction, job)])
        others = np.append(under_way, averages.rows_of_keys(averages.failures))
        means, points = averages.by_design, averages.points
        tries = means.repeats + np.bincount(others[others >= 0], minlength=len(points))
        errors, logarithmic = (
            means.standard_errors[:, : len(self._definition.judged_names)].copy(),
            self._definition.scale.logarithmic,
        )
        errors[:, logarithmic] /= means.means[:, logarithmic] * np.log(10)
        rows = choose_repeats(
            Measured(points.F, points.C, errors, means.repeats, tries),
            self._search.archive.meter,
            count=count,
            spent=job.proposed,
            budget=job.max_evaluations,
            focus=self._definition.scale.limits(job.focus),
        )
        with self._database.read() as transaction:
            return pack_designs(averages.with_designs(transaction, rows).X)
