"""The built-in benchmarks and algorithms, with the defaults that a job would get."""

import math
from collections.abc import Callable, Sequence
from typing import TypeVar

from cdg_engine.algorithms import ALGORITHMS
from cdg_engine.errors import SettingError
from cdg_engine.problems import BENCHMARK_NAMES, Benchmark, get_benchmark
from cdg_service.errors import InvalidInput, NotFound, quote
from cdg_service.models.base import Page
from cdg_service.models.catalogue import AlgorithmEntry, BenchmarkDetail, BenchmarkEntry, ParameterEntry
from cdg_service.models.jobs import BenchmarkOptions, JobRequest
from cdg_service.operations.jobs.defaults_and_limits import find_benchmark, resolve
from cdg_service.settings import Settings

Entry = TypeVar("Entry")


def list_benchmarks(limits: Settings, *, limit: int, after: str | None) -> Page[BenchmarkEntry]:
    return _page(BENCHMARK_NAMES, lambda name: _benchmark_entry(get_benchmark(name), limits), limit, after)


def list_algorithms(limits: Settings, *, limit: int, after: str | None) -> Page[AlgorithmEntry]:
    return _page(list(ALGORITHMS), lambda name: _algorithm_entry(name, limits), limit, after)


def describe_benchmark(limits: Settings, name: str, options: BenchmarkOptions) -> BenchmarkDetail:
    try:
        benchmark = find_benchmark(name, options, limits)
    except SettingError as error:
        if error.field == "benchmark":
            raise NotFound(error.message) from None
        raise InvalidInput.at(error.field.removeprefix("benchmark_options."), error.message) from None
    return BenchmarkDetail(
        **_benchmark_entry(benchmark, limits),
        lower=benchmark.lower.tolist(),
        upper=benchmark.upper.tolist(),
        true_front=benchmark.true_front().tolist(),
    )


def _page(
    names: Sequence[str], describe: Callable[[str], Entry], limit: int, after: str | None
) -> Page[Entry]:
    if after is not None and after not in names:
        raise InvalidInput.at("after", f"{quote(after)} is not the `next` of an earlier page")
    rest = names if after is None else names[names.index(after) + 1 :]
    return Page(
        items=[describe(n) for n in rest[:limit]], next=rest[limit - 1] if len(rest) > limit else None
    )


def _benchmark_entry(benchmark: Benchmark, limits: Settings) -> BenchmarkEntry:
    options = BenchmarkOptions(n_variables=benchmark.n_variables, n_objectives=benchmark.n_objectives)
    defaults = {algorithm: _defaults(benchmark.name, options, algorithm, limits) for algorithm in ALGORITHMS}
    return BenchmarkEntry(
        name=benchmark.name,
        summary=benchmark.summary,
        n_variables=benchmark.n_variables,
        n_objectives=benchmark.n_objectives,
        max_evaluations=benchmark.default_evaluations,
        reference_point={f"f{j}": value for j, value in enumerate(benchmark.reference_point.tolist(), 1)},
        parameters={algorithm: parameters for algorithm, parameters in defaults.items() if parameters},
    )


def _algorithm_entry(name: str, limits: Settings) -> AlgorithmEntry:
    algorithm = ALGORITHMS[name]
    return AlgorithmEntry(
        name=name,
        summary=algorithm.summary,
        parameters=[
            ParameterEntry(
                name=spec.name,
                description=spec.description,
                type="int" if spec.integer else "float",
                low=spec.low if math.isfinite(spec.low) else None,
                high=spec.high if math.isfinite(spec.high) else None,
            )
            for spec in algorithm.parameter_specs
        ],
        defaults=_defaults("UF1", None, name, limits),
    )


def _defaults(
    benchmark: str, options: BenchmarkOptions | None, algorithm: str, limits: Settings
) -> dict[str, int | float]:
    """Empty where the algorithm cannot serve the benchmark."""
    request = JobRequest(benchmark=benchmark, benchmark_options=options, algorithm=algorithm)
    try:
        return resolve(request, limits).settings.parameters
    except InvalidInput:
        return {}
