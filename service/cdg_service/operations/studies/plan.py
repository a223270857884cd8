"""Expand a request for a study into the cells of its table, checking each as a job."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from math import prod
from typing import NamedTuple

from pydantic import BaseModel

from cdg_service.errors import InvalidInput, quote, unknown_name
from cdg_service.models.jobs import BenchmarkOptions, JobRequest
from cdg_service.models.studies import StudyBenchmark, StudyRequest, StudySettings
from cdg_service.operations.jobs.defaults_and_limits import resolve
from cdg_service.settings import Settings

MOST_CELLS = 5_000

Swept = dict[str, float]


class Cell(BaseModel):
    """One algorithm on one benchmark with one set of parameters. Stored, so a new field needs a default."""

    benchmark: str
    algorithm: str
    row: str
    column: str
    swept: Swept
    size: int
    job: JobRequest  # With every parameter resolved, so that an upgrade in mid-study changes none.


class Plan(NamedTuple):
    settings: StudySettings
    cells: list[Cell]  # Row by row.


class _Line(NamedTuple):
    """A row or a column of the table."""

    position: int  # Of its entry in the request.
    heading: str
    values: Swept
    swept: Swept

    @property
    def label(self) -> str:
        return describe(self.heading, self.swept)


def describe(heading: str, swept: Swept) -> str:
    return " ".join([heading, *(f"{name}={value:.15g}" for name, value in swept.items())]).strip()


def plan_study(request: StudyRequest, limits: Settings, *, quick: bool) -> Plan:
    """Raises InvalidInput, and touches no database."""
    seeds = request.quick.seeds if quick else request.seeds
    by_row = [request.parameters | entry.parameters for entry in request.benchmarks]
    by_column = [entry.parameters for entry in request.algorithms]
    _check_size(_combinations(by_row) * _combinations(by_column), len(seeds), limits)
    _check_sweeps(by_row, by_column)
    benchmarks = _distinct("benchmarks", [_benchmark_heading(entry) for entry in request.benchmarks])
    algorithms = _distinct("algorithms", [entry.label or entry.name.lower() for entry in request.algorithms])
    rows, columns = list(_lines(benchmarks, by_row)), list(_lines(algorithms, by_column))
    _distinct("benchmarks", [row.label for row in rows])
    labels = _distinct("algorithms", [column.label for column in columns])
    baseline = _find_baseline(request.baseline, labels)

    cells = []
    for row in rows:
        jobs = [_resolve_job(request, row, column, limits, quick=quick) for column in columns]
        size = request.size or int(jobs[baseline].parameters["population"])
        for column, job in zip(columns, jobs, strict=True):
            headings = {"benchmark": row.heading, "algorithm": column.heading}
            swept = row.swept | column.swept
            cells.append(
                Cell(**headings, row=row.label, column=column.label, swept=swept, size=size, job=job)
            )
    settings = StudySettings(
        name=request.name,
        algorithms=labels,
        benchmarks=benchmarks,
        seeds=seeds,
        source=request.source,
        baseline=labels[baseline],
    )
    return Plan(settings, cells)


def _combinations(entries: Sequence[Mapping[str, list[float]]]) -> int:
    return sum(prod(map(len, parameters.values())) for parameters in entries)


def _check_size(cells: int, seeds: int, limits: Settings) -> None:
    if cells > MOST_CELLS:
        message = (
            f"algorithms × benchmarks × values make more than {MOST_CELLS:,} combinations; split the study"
        )
        raise InvalidInput.at("parameters", message)
    if cells * seeds > limits.max_study_runs:
        message = (
            f"{cells * seeds:,} runs are over the limit of {limits.max_study_runs:,} (CDG_MAX_STUDY_RUNS)"
        )
        raise InvalidInput.at("seeds", message)


def _check_sweeps(
    by_row: Sequence[Mapping[str, list[float]]], by_column: Sequence[Mapping[str, object]]
) -> None:
    swept = {name for parameters in by_row for name, values in parameters.items() if len(values) > 1}
    for i, parameters in enumerate(by_column):
        for name in swept.intersection(parameters):
            message = "is already swept for all algorithms; set it in one place"
            raise InvalidInput.at(f"algorithms[{i}].parameters.{name}", message)


def _benchmark_heading(entry: StudyBenchmark) -> str:
    sizes = {"m": entry.n_objectives, "n": entry.n_variables}
    return entry.label or describe(entry.name.upper(), {name: size for name, size in sizes.items() if size})


def _distinct(field: str, labels: list[str]) -> list[str]:
    seen = set()
    for label in labels:
        if label.casefold() in seen:
            raise InvalidInput.at(field, f"{quote(label)} appears twice; give each a label of its own")
        seen.add(label.casefold())
    return labels


def _lines(headings: Sequence[str], entries: Sequence[Mapping[str, list[float]]]) -> Iterator[_Line]:
    for position, (heading, parameters) in enumerate(zip(headings, entries, strict=True)):
        for combination in product(*parameters.values()):
            values = dict(zip(parameters, combination, strict=True))
            swept = {name: value for name, value in values.items() if len(parameters[name]) > 1}
            yield _Line(position, heading, values, swept)


def _find_baseline(name: str | None, columns: list[str]) -> int:
    folded = [column.casefold() for column in columns]
    if name is not None and name.casefold() not in folded:
        raise InvalidInput.at("baseline", unknown_name("column", name, columns))
    return 0 if name is None else folded.index(name.casefold())


def _resolve_job(
    request: StudyRequest, row: _Line, column: _Line, limits: Settings, *, quick: bool
) -> JobRequest:
    benchmark, algorithm = request.benchmarks[row.position], request.algorithms[column.position]
    job = JobRequest(
        benchmark=benchmark.name,
        benchmark_options=BenchmarkOptions(
            n_variables=benchmark.n_variables, n_objectives=benchmark.n_objectives
        ),
        algorithm=algorithm.name,
        parameters=row.values | column.values,
        max_evaluations=benchmark.max_evaluations or request.max_evaluations,
        archive_size=request.archive_size,
    )
    try:
        resolved = resolve(job, limits)
        if quick and resolved.max_evaluations > request.quick.max_evaluations:
            resolved = resolve(
                job.model_copy(update={"max_evaluations": request.quick.max_evaluations}), limits
            )
    except InvalidInput as error:
        path, message = error.faults[0]
        places = {
            f"algorithms[{column.position}]": algorithm.parameters,
            f"benchmarks[{row.position}]": benchmark.parameters,
        }
        where = f" (for {quote(column.label)} on {quote(row.label)})" if path.startswith("parameters") else ""
        raise InvalidInput.at(_path_in_study(path, places), message + where) from None
    fixed = {name: getattr(resolved.settings, name) for name in ("parameters", "benchmark_options")}
    return job.model_copy(update={**fixed, "max_evaluations": resolved.max_evaluations})


def _path_in_study(path: str, places: Mapping[str, Mapping[str, object]]) -> str:
    """Where the study sets what a job's `path` names. `places` holds its algorithm, then its benchmark."""
    algorithm, benchmark = places
    group, _, name = path.partition(".")
    if group == "parameters":
        return next((f"{place}.{path}" for place, given in places.items() if name in given), path)
    moved = {"algorithm": f"{algorithm}.name", "benchmark": f"{benchmark}.name"}
    return f"{benchmark}.{name}" if group == "benchmark_options" else moved.get(path, path)
