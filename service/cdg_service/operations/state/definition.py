"""A job's fixed settings, in the forms that the engine, the store and the user each need."""

import json
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from cdg_engine.designs.constraints import Constraint, ViolationMeter
from cdg_engine.designs.evaluated import Points
from cdg_engine.fronts.archive import Archive
from cdg_engine.kernels.arrays import FloatArray, IntArray
from cdg_engine.problems import Benchmark, get_benchmark
from cdg_engine.search import Search
from cdg_service.errors import WrongState
from cdg_service.models.fronts import Point
from cdg_service.models.jobs import JobSettings
from cdg_service.models.problem import Problem
from cdg_service.operations.state.cache import RecentlyUsed
from cdg_service.operations.state.objective_scale import ObjectiveScale
from cdg_service.operations.state.packing import pack_designs, pack_rows, unpack_rows
from cdg_service.operations.state.problem_space import ProblemSpace
from cdg_service.operations.state.result_formulas import ResultFormulas
from cdg_service.operations.state.results_table import ResultsTable
from cdg_service.store import evaluations, jobs
from cdg_service.store.database import Database, Transaction
from cdg_service.store.evaluations import EvaluationRow
from cdg_service.store.job_row import JobRow


class Definition:
    """Raises `SettingError` for a mistake in an expression.

    Attributes:
        judged_names: The objectives and constraints.
        measured_names: Those, and then the numeric outputs.
        told_names: The objectives and constraints that have no formula.
    """

    def __init__(self, settings: JobSettings, variables: ProblemSpace | None = None) -> None:
        self.settings = settings
        self.problem = problem = settings.problem
        self.population = int(settings.parameters["population"])
        self.variables, self.formulas = _parse(problem, variables)
        self.space, self.variable_names = self.variables.space, self.variables.names
        self.scale = ObjectiveScale(problem.objectives)
        self.objective_names = [objective.name for objective in problem.objectives]
        self.constraint_names = [constraint.name for constraint in problem.constraints]
        self.output_names = [output.name for output in problem.outputs]
        self.text_names = [output.name for output in problem.outputs if output.type == "text"]
        self.judged_names = self.objective_names + self.constraint_names
        self.measured_names = self.judged_names + [o.name for o in problem.outputs if o.type == "number"]
        self.told_names = [name for name in self.judged_names if name not in self.formulas.nodes]
        n_columns = self.space.n_variables + len(self.variables.named.formulas)
        self.width = n_columns + len(self.judged_names) + len(self.output_names)
        [self.no_values] = pack_rows(np.full((1, len(self.measured_names)), math.nan))
        # A new job stores its default tolerances, so one that is missing is a job of 0.1.0, which had none.
        self.constraints = [
            Constraint(
                -math.inf if c.min is None else c.min, math.inf if c.max is None else c.max, c.tolerance or 0
            )
            for c in problem.constraints
        ]
        self.benchmark: Benchmark | None = None
        if settings.benchmark is not None:
            self.benchmark = get_benchmark(
                settings.benchmark, n_variables=len(problem.variables), n_objectives=len(problem.objectives)
            )

    def require_own_problem(self) -> None:
        if self.benchmark is not None:
            raise WrongState(
                f"The service evaluates {self.benchmark.name} itself and keeps only its front; "
                "candidates and evaluations exist for jobs created with a problem"
            )

    def new_search(self, max_evaluations: int) -> Search:
        return Search(
            self.space,
            n_objectives=len(self.objective_names),
            constraints=self.constraints,
            algorithm=self.settings.algorithm,
            parameters=self.settings.parameters,
            max_evaluations=max_evaluations,
            seed=self.settings.seed,
            archive_size=self.settings.archive_size,
            is_noisy=self.settings.noisy,
            keeps_designs=self.benchmark is not None,
        )

    def new_archive(self) -> Archive:
        """Only a benchmark's has designs. Those of a problem are in its evaluations, and are written once."""
        return Archive(
            n_variables=0 if self.benchmark is None else self.space.n_variables,
            n_objectives=len(self.objective_names),
            constraints=self.constraints,
            capacity=self.settings.archive_size,
        )

    def designs(self, packed: Sequence[bytes]) -> FloatArray:
        return unpack_rows(packed, self.space.n_variables)

    def designs_with_ids(self, transaction: Transaction, job: JobRow, ids: IntArray) -> FloatArray:
        return self.designs([row.design for row in evaluations.with_ids(transaction, job, ids.tolist())])

    def table_of(self, rows: Sequence[EvaluationRow]) -> ResultsTable:
        """With whatever values a failure did report."""
        texts = np.full((len(rows), len(self.text_names)), None, object)
        for cells, row in zip(texts, rows if self.text_names else (), strict=False):
            cells[:] = json.loads(row.texts or "null")
        return ResultsTable(
            np.array([row.id for row in rows], dtype=np.int64),
            self.designs([row.design for row in rows]),
            unpack_rows([row.measured for row in rows], len(self.measured_names)),
            texts,
        )

    def columns(self, table: ResultsTable) -> dict[str, np.ndarray]:
        """Every name's values, in the user's signs: numbers with NaN for null, or texts with "" for it."""
        texts = np.where(table.texts.astype(np.bool_), table.texts, "")
        return {
            **dict(zip(self.measured_names, table.measured.T, strict=True)),
            **dict(zip(self.text_names, texts.T, strict=True)),
            **self.variables.numeric_columns(table.X),
            **self.variables.text_columns(table.X),
        }

    def points(self, ids: IntArray, X: FloatArray, measured: FloatArray) -> Points:
        """As the engine sees them."""
        m, judged = len(self.objective_names), len(self.judged_names)
        return Points(ids, X, self.scale.to_engine(measured[:, :m]), measured[:, m:judged].copy())

    def stored_points(self, rows: Sequence[EvaluationRow]) -> Points:
        table = self.table_of(rows)
        return self.points(table.ids, table.X, table.measured)

    def successful_points(self, rows: Sequence[EvaluationRow]) -> Points:
        return self.stored_points([row for row in rows if row.error is None])

    def feasible_objectives(self, rows: Sequence[EvaluationRow]) -> FloatArray:
        points = self.successful_points(rows)
        return points.F.compress(ViolationMeter(self.constraints).measure(points.C) == 0, 0)

    def show_points(self, table: ResultsTable, labels: Mapping[bytes, str]) -> list[Point]:
        m, judged = len(self.objective_names), len(self.judged_names)
        rows = zip(table.ids.tolist(), self.variables.show(table.X), _listed(table.measured), strict=True)
        points = [
            Point(
                id=point_id,
                variables=design,
                objectives=dict(zip(self.objective_names, values, strict=False)),
                constraints=dict(zip(self.constraint_names, values[m:], strict=False)),
                outputs={},
                label=None,
            )
            for point_id, design, values in rows
        ]
        if self.output_names:
            names = self.measured_names[judged:] + self.text_names
            for point, numbers, texts in zip(
                points, _listed(table.measured[:, judged:]), table.texts, strict=True
            ):
                by_name = dict(zip(names, (*numbers, *texts), strict=True))
                point["outputs"] = {name: by_name[name] for name in self.output_names}
        for point, design in zip(points, pack_designs(table.X) if labels else (), strict=False):
            point["label"] = labels.get(design)
        if table.repeats is not None and table.standard_errors is not None:
            spreads = zip(points, table.repeats.tolist(), _listed(table.standard_errors), strict=True)
            for point, repeats, errors in spreads:
                point["repeats"] = repeats
                point["standard_errors"] = dict(zip(self.measured_names, errors, strict=True))
        return points


# A new job's problem is parsed to check it, and is needed again under the lock that stores the job.
_problems: RecentlyUsed[str, tuple[ProblemSpace, ResultFormulas]] = RecentlyUsed(capacity=32)


def _parse(problem: Problem, variables: ProblemSpace | None) -> tuple[ProblemSpace, ResultFormulas]:
    if (parsed := _problems.get(text := problem.model_dump_json())) is None:
        variables = variables or ProblemSpace(problem)
        _problems.put(text, parsed := (variables, ResultFormulas(problem, variables.named)))
    return parsed


def _listed(values: FloatArray) -> list[list[Any]]:
    listed: list[list[Any]] = values.tolist()
    for row, column in np.argwhere(~np.isfinite(values)).tolist():
        listed[row][column] = None
    return listed


# Settings never change and ids are never reused, so an entry cannot go stale.
_definitions: RecentlyUsed[str, Definition] = RecentlyUsed(capacity=256)


def definition_of(transaction: Transaction, job: JobRow) -> Definition:
    if (definition := _definitions.get(job.id)) is None:
        definition = Definition(JobSettings.model_validate_json(jobs.settings_of(transaction, job)))
        _definitions.put(job.id, definition)
    return definition


def is_parsed(job_id: str) -> bool:
    """Whether `definition_of` has nothing to do."""
    return _definitions.get(job_id) is not None


def load_definition(database: Database, job_id: str) -> Definition:
    """For whoever is about to lock the job, since a large problem takes long to parse."""
    if (definition := _definitions.get(job_id)) is None:
        with database.read() as transaction:
            definition = definition_of(transaction, jobs.get(transaction, job_id))
    return definition
