"""A job's fixed settings and its problem, and its stored rows as the engine and the user each need them."""

import json
import math
from collections.abc import Container, Mapping, Sequence
from typing import Any

import numpy as np
from cacheout import LRUCache

from cdg_engine.designs.evaluated import Points
from cdg_engine.designs.packing import digest_of, pack_designs, pack_rows, unpack_rows
from cdg_engine.driving.driver import Driver, defaults_that_follow
from cdg_engine.driving.runs import RunLog, Runs
from cdg_engine.driving.summaries import summary_for
from cdg_engine.kernels.arrays import FloatArray, IntArray
from cdg_engine.meaning.problem import Problem
from cdg_engine.meaning.results_table import ResultsTable
from cdg_engine.problems import get_benchmark
from cdg_service.errors import Fault, InvalidInput, WrongState, unknown_name
from cdg_service.models.fronts import Point
from cdg_service.models.jobs import JobSettings
from cdg_service.models.problem import value_text
from cdg_service.operations.state.stated_problem import translate
from cdg_service.store import evaluations, jobs
from cdg_service.store.database import Database, Transaction
from cdg_service.store.evaluations import EvaluationRow
from cdg_service.store.job_row import JobRow

_VALUES_PER_BATCH = 500_000


class Definition:
    def __init__(self, settings: JobSettings, problem: Problem | None = None) -> None:
        self.settings, self.stated = settings, settings.problem
        self.problem = problem = problem or translate(
            settings.problem, noisy=settings.noisy, archive_size=settings.archive_size
        )
        self.summary = summary_for(problem)
        self.generation_size = settings.generation_size
        n_columns = problem.space.n_variables + len(problem.variables.named.formulas)
        self.width = n_columns + len(problem.judged_names) + len(problem.output_names)
        # A generation must fit in one batch, or the order of its tells would show. Each result arrives
        # at most twice: as a failure, then as a late success.
        self.batch_size = max(2 * self.generation_size, _VALUES_PER_BATCH // (self.width + 20))
        [self.no_values] = pack_rows(np.full((1, len(problem.measured_names)), math.nan))
        sizes = {"n_variables": problem.space.n_variables, "n_objectives": len(problem.objective_names)}
        self.benchmark = None if settings.benchmark is None else get_benchmark(settings.benchmark, **sizes)
        # The designs of a user's problem are in its evaluations, where they are written only once.
        self.checkpoints_have_designs = self.benchmark is not None
        self._efforts: dict[int, float] = {}  # By budget. Every ask and tell needs one.

    def effort_at(self, budget: int) -> float:
        if budget not in self._efforts:
            self._efforts[budget] = self.parameters_at(budget).get("effort", 0)
        return self._efforts[budget]

    def parameters_at(self, budget: int) -> dict[str, int | float]:
        """All of them: those that are stored, and the defaults that follow the budget."""
        settings, stored = self.settings, self.settings.parameters
        defaults = defaults_that_follow(self.problem, budget, settings.algorithm, int(stored["population"]))
        return stored | {name: value for name, value in defaults.items() if name not in stored}

    def new_driver(self, budget: int) -> Driver:
        method = (self.settings.algorithm, self.parameters_at(budget), self.settings.seed)
        keeps_designs, batch = self.checkpoints_have_designs, self.generation_size
        return Driver(self.problem, budget, *method, keeps_designs=keeps_designs, batch=batch)

    def require_own_problem(self) -> None:
        if self.benchmark is not None:
            raise WrongState(
                f"The service evaluates {self.benchmark.name} itself and keeps only its front; "
                "candidates and evaluations exist for jobs created with a problem"
            )

    def check_objective_values(self, field: str, given: Mapping[str, float]) -> None:
        """Raise `InvalidInput` unless these are values that the objectives can have."""
        names = self.problem.objective_names
        if unknown := [name for name in given if name not in names][: InvalidInput.MOST_FAULTS]:
            raise InvalidInput(
                [Fault(f"{field}.{name[:100]}", unknown_name("objective", name, names)) for name in unknown]
            )
        for name in (names[axis] for axis in self.problem.scale.logarithmic):
            if given.get(name, 1) <= 0:
                raise InvalidInput.at(f"{field}.{name}", "must be above 0 on a logarithmic scale")

    def designs(self, packed: Sequence[bytes]) -> FloatArray:
        return unpack_rows(packed, self.problem.space.n_variables)

    def designs_with_ids(self, transaction: Transaction, job: JobRow, ids: IntArray) -> FloatArray:
        return self.designs([row.design for row in evaluations.with_ids(transaction, job, ids.tolist())])

    def _measured(self, rows: Sequence[EvaluationRow]) -> FloatArray:
        return unpack_rows([row.measured for row in rows], len(self.problem.measured_names))

    def _numbers(self, rows: Sequence[EvaluationRow]) -> tuple[IntArray, FloatArray, FloatArray]:
        ids = np.array([row.id for row in rows], np.int64)
        return ids, self.designs([row.design for row in rows]), self._measured(rows)

    def runs_of(self, rows: Sequence[EvaluationRow]) -> Runs:
        has_failed = np.array([row.error is not None for row in rows], np.bool_)
        return Runs(*self._numbers(rows), has_failed, np.array([row.tag for row in rows], np.int64))

    def log_of(self, rows: Sequence[EvaluationRow], earlier: RunLog | None = None) -> RunLog:
        ids = np.array([row.id for row in rows], np.int64)
        digests = np.array([digest_of(row.design) for row in rows], np.int64)
        has_failed = np.array([row.error is not None for row in rows], np.bool_)
        return RunLog(ids, digests, self._measured(rows), has_failed, earlier)

    def table_of(self, rows: Sequence[EvaluationRow]) -> ResultsTable:
        """With whatever values a failure did report."""
        texts = np.full((len(rows), len(self.problem.text_names)), None, object)
        for cells, row in zip(texts, rows if self.problem.text_names else (), strict=False):
            cells[:] = json.loads(row.texts or "null")
        return ResultsTable(*self._numbers(rows), texts)

    def columns(self, table: ResultsTable, wanted: Container[str]) -> dict[str, np.ndarray]:
        """At least the `wanted` names' values: numbers with NaN for null, or texts as CSV spells them."""
        problem, variables = self.problem, self.problem.variables
        worded = [name for name in variables.names if name in wanted and name not in variables.numeric_names]
        listed = zip(worded, variables.values(table.X, worded), strict=True)
        texts = np.where(table.texts.astype(np.bool_), table.texts, "")
        return {
            **dict(zip(problem.measured_names, table.measured.T, strict=True)),
            **dict(zip(problem.text_names, texts.T, strict=True)),
            **variables.numeric_columns(table.X),
            **{name: np.array(list(map(value_text, values)), object) for name, values in listed},
        }

    def successful_points(self, rows: Sequence[EvaluationRow]) -> Points:
        return self.problem.points(*self._numbers([row for row in rows if row.error is None]))

    def feasible_objectives(self, rows: Sequence[EvaluationRow]) -> FloatArray:
        points = self.successful_points(rows)
        return points.F.compress(self.problem.are_feasible(points), 0)

    def show_points(self, table: ResultsTable, labels: Mapping[bytes, str]) -> list[Point]:
        problem, measured = self.problem, _listed(table.measured)
        m, judged = len(problem.objective_names), len(problem.judged_names)
        rows = zip(table.ids.tolist(), problem.variables.show(table.X), measured, strict=True)
        points = [
            Point(
                id=point_id,
                variables=design,
                objectives=dict(zip(problem.objective_names, values, strict=False)),
                constraints=dict(zip(problem.constraint_names, values[m:], strict=False)),
                outputs={},
                label=None,
            )
            for point_id, design, values in rows
        ]
        if problem.output_names:
            names = problem.measured_names[judged:] + problem.text_names
            for point, numbers, texts in zip(points, measured, table.texts, strict=True):
                by_name = dict(zip(names, (*numbers[judged:], *texts), strict=True))
                point["outputs"] = {name: by_name[name] for name in problem.output_names}
        for point, design in zip(points, pack_designs(table.X) if labels else (), strict=False):
            point["label"] = labels.get(design)
        if table.repeats is not None and table.standard_errors is not None:
            spreads = zip(points, table.repeats.tolist(), _listed(table.standard_errors), strict=True)
            for point, repeats, errors in spreads:
                point["repeats"] = repeats
                point["standard_errors"] = dict(zip(problem.measured_names, errors, strict=True))
        return points


def _listed(values: FloatArray) -> list[list[Any]]:
    listed: list[list[Any]] = values.tolist()
    for row, column in np.argwhere(~np.isfinite(values)).tolist():
        listed[row][column] = None
    return listed


# Settings never change and ids are never reused, so an entry cannot go stale.
_definitions = LRUCache(maxsize=256)


def definition_of(transaction: Transaction, job: JobRow, problem: Problem | None = None) -> Definition:
    """A new job's problem was parsed to check it, and need not be parsed again under the lock."""
    definition: Definition | None = _definitions.get(job.id)
    if definition is None:
        definition = Definition(JobSettings.model_validate_json(jobs.settings_of(transaction, job)), problem)
        _definitions.set(job.id, definition)
    return definition


def is_parsed(job_id: str) -> bool:
    """Whether `definition_of` has nothing to do."""
    return _definitions.get(job_id) is not None


def load_definition(database: Database, job_id: str) -> Definition:
    """For whoever is about to lock the job, since a large problem takes long to parse."""
    definition: Definition | None = _definitions.get(job_id)
    if definition is None:
        with database.read() as transaction:
            definition = definition_of(transaction, jobs.get(transaction, job_id))
    return definition
