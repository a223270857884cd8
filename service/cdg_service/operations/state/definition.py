"""A job's fixed settings, in the forms that the engine, the store and the user each need."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from cdg_engine.designs.constraints import Constraint
from cdg_engine.designs.evaluated import Points
from cdg_engine.designs.space import SearchSpace, Variable
from cdg_engine.fronts.archive import Archive
from cdg_engine.kernels.arrays import FloatArray
from cdg_engine.problems import Benchmark, get_benchmark
from cdg_engine.search import Search
from cdg_service.errors import WrongState
from cdg_service.models.fronts import Point
from cdg_service.models.jobs import JobSettings
from cdg_service.models.problem import Problem, Value
from cdg_service.operations.state.cache import RecentlyUsed
from cdg_service.store import jobs
from cdg_service.store.database import Transaction
from cdg_service.store.evaluations import EvaluationRow
from cdg_service.store.job_row import JobRow

_STORED_FLOAT = np.dtype("<f8")


def pack_rows(matrix: FloatArray) -> list[bytes]:
    return [row.tobytes() for row in matrix.astype(_STORED_FLOAT, copy=False)]


def pack_designs(X: FloatArray) -> list[bytes]:
    # Adding zero turns -0.0 into 0.0, so that equal designs have equal bytes.
    return pack_rows(X + 0.0)


def unpack_rows(packed: Sequence[bytes], width: int) -> FloatArray:
    return np.frombuffer(b"".join(packed), _STORED_FLOAT).reshape(len(packed), width).astype(np.float64)


def search_space(problem: Problem) -> SearchSpace:
    variables = []
    for variable in problem.variables:
        if variable.choices is not None:
            variables.append(Variable(0, len(variable.choices) - 1, "choice"))
        else:
            assert variable.low is not None
            assert variable.high is not None
            variables.append(
                Variable(variable.low, variable.high, variable.type, variable.log, variable.step)
            )
    return SearchSpace(variables)


class Definition:
    def __init__(self, settings: JobSettings) -> None:
        self.settings = settings
        self.problem = problem = settings.problem
        self.population = int(settings.parameters["population"])
        self.space = search_space(problem)
        self.variable_names = [variable.name for variable in problem.variables]
        self.objective_names = [objective.name for objective in problem.objectives]
        self.constraint_names = [constraint.name for constraint in problem.constraints]
        self.measured_names = self.objective_names + self.constraint_names
        self.width = len(self.variable_names) + len(self.measured_names)
        [self.no_values] = pack_rows(np.full((1, len(self.measured_names)), math.nan))
        # The engine minimises, so it sees a maximised objective negated.
        self.signs = np.array([-1.0 if objective.goal == "max" else 1.0 for objective in problem.objectives])
        self.constraints = [
            Constraint(-math.inf if c.min is None else c.min, math.inf if c.max is None else c.max)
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
        )

    def new_archive(self) -> Archive:
        return Archive(
            n_variables=len(self.variable_names),
            n_objectives=len(self.objective_names),
            constraints=self.constraints,
            capacity=self.settings.archive_size,
        )

    def stored_points(self, rows: Sequence[EvaluationRow]) -> Points:
        """The rows as the engine's points, with whatever values a failure did report."""
        measured = unpack_rows([row.measured for row in rows], len(self.measured_names))
        return Points(
            ids=np.array([row.id for row in rows], dtype=np.int64),
            X=unpack_rows([row.design for row in rows], len(self.variable_names)),
            F=measured[:, : len(self.signs)] * self.signs,
            C=measured[:, len(self.signs) :].copy(),
        )

    def successful_points(self, rows: Sequence[EvaluationRow]) -> Points:
        return self.stored_points([row for row in rows if row.error is None])

    def feasible_objectives(self, rows: Sequence[EvaluationRow]) -> FloatArray:
        points = self.successful_points(rows)
        low, high = [c.low for c in self.constraints], [c.high for c in self.constraints]
        feasible: FloatArray = points.F[((low <= points.C) & (points.C <= high)).all(axis=1)]
        return feasible

    def show_designs(self, X: FloatArray) -> list[dict[str, Value]]:
        shown = [dict(zip(self.variable_names, row, strict=True)) for row in X.tolist()]
        for variable in self.problem.variables:
            if variable.type != "float":
                for design in shown:
                    whole = int(design[variable.name])
                    design[variable.name] = whole if variable.choices is None else variable.choices[whole]
        return shown

    def show_points(self, points: Points) -> list[Point]:
        columns = (points.ids.tolist(), self.show_designs(points.X), _listed(points.F * self.signs))
        return [
            Point(
                id=point_id,
                variables=design,
                objectives=dict(zip(self.objective_names, objectives, strict=True)),
                constraints=dict(zip(self.constraint_names, constraints, strict=True)),
            )
            for point_id, design, objectives, constraints in zip(*columns, _listed(points.C), strict=True)
        ]

    def show_reference(self, reference: Sequence[float | None]) -> dict[str, float] | None:
        if None in reference:
            return None
        return dict(zip(self.objective_names, (np.array(reference) * self.signs).tolist(), strict=True))

    def with_reference(
        self, reference: Sequence[float | None], given: Mapping[str, float | None]
    ) -> list[float | None]:
        """`reference` with the user's values put in."""
        return [
            old if (new := given.get(name)) is None else new * sign
            for name, old, sign in zip(self.objective_names, reference, self.signs.tolist(), strict=True)
        ]


def _listed(values: FloatArray) -> list[list[float | None]]:
    finite = np.isfinite(values)
    listed: list[list[float | None]] = values.tolist()
    for row, column in np.argwhere(~finite).tolist():
        listed[row][column] = None
    return listed


# Settings never change and ids are never reused, so an entry cannot go stale.
_definitions: RecentlyUsed[str, Definition] = RecentlyUsed(capacity=256)


def definition_of(transaction: Transaction, job: JobRow) -> Definition:
    if (definition := _definitions.get(job.id)) is None:
        definition = Definition(JobSettings.model_validate_json(jobs.settings_of(transaction, job)))
        _definitions.put(job.id, definition)
    return definition
