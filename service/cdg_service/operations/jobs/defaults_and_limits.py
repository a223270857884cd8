"""Turn a request for a job into settings with every default filled in, within the service's limits."""

from typing import NamedTuple

from cdg_engine.algorithms import get_algorithm
from cdg_engine.designs.constraints import default_tolerance
from cdg_engine.driving.driver import generation_size_for, parameters_for
from cdg_engine.errors import SettingError
from cdg_engine.problems import Benchmark, get_benchmark
from cdg_engine.rules.conflicts import find_conflict, listed
from cdg_engine.search import draw_seed
from cdg_engine.warm_up import without_compiling
from cdg_service.errors import InvalidInput
from cdg_service.models.jobs import BenchmarkOptions, JobRequest, JobSettings
from cdg_service.models.problem import Objective, Problem, Variable
from cdg_service.models.stops import Stagnation
from cdg_service.operations.state.definition import Definition
from cdg_service.operations.state.stated_problem import translate
from cdg_service.settings import Settings


class ResolvedJob(NamedTuple):
    name: str | None
    paused: bool
    max_evaluations: int
    settings: JobSettings
    max_seconds: float | None
    stagnation: Stagnation | None
    definition: Definition
    focus: dict[str, float] | None
    following: set[str]  # The parameters that were left to follow the budget.

    def stored_settings(self) -> str:
        return self.settings.model_dump_json(exclude={"parameters": self.following})


def resolve(request: JobRequest, limits: Settings) -> ResolvedJob:
    """Raises InvalidInput, and touches no database."""
    try:
        return _resolve(request, limits)
    except SettingError as error:
        raise InvalidInput.at(error.field, error.message) from None


def _resolve(request: JobRequest, limits: Settings) -> ResolvedJob:
    algorithm = get_algorithm(request.algorithm).name
    benchmark, options = None, None
    if request.problem is not None and request.max_evaluations is not None:
        problem, budget = request.problem, request.max_evaluations
        for group in ("variables", "objectives", "constraints", "outputs"):
            _check_limit(f"problem.{group}", len(getattr(problem, group)), limits, f"max_{group}")
        _check_limit("problem.variables", _count_variables(problem), limits, "max_variables")
        problem = _with_default_tolerances(problem)
    else:
        assert request.benchmark is not None
        benchmark = find_benchmark(request.benchmark, request.benchmark_options or BenchmarkOptions(), limits)
        problem, budget = _problem_of(benchmark), request.max_evaluations or benchmark.default_evaluations
        options = BenchmarkOptions(n_variables=benchmark.n_variables, n_objectives=benchmark.n_objectives)

    slots, given = request.population_multiple, request.parameters
    _check_limit("population_multiple", slots or 0, limits, "max_population")
    _check_limit("parameters.population", given.get("population", 0), limits, "max_population")
    meaning = translate(problem, noisy=request.noisy, archive_size=request.archive_size)
    paper_population = None if benchmark is None else benchmark.paper_population
    parameters = parameters_for(meaning, budget, algorithm, given, paper_population, slots)
    generation_size = generation_size_for(
        meaning, budget, algorithm, int(parameters["population"]), slots, is_given="population" in given
    )
    settings = JobSettings(
        benchmark=None if benchmark is None else benchmark.name,
        benchmark_options=options,
        problem=problem,
        algorithm=algorithm,
        parameters=parameters,
        seed=draw_seed() if request.seed is None else request.seed,
        schedule=request.schedule,
        retries=request.retries,
        noisy=request.noisy,
        archive_size=request.archive_size,
        population_multiple=slots,
        generation_size=generation_size,
    )
    check_memory(settings, budget, limits)
    definition = Definition(settings, meaning)
    with without_compiling(meaning.space, 1):
        rules = find_conflict(space.rules, space.polytope) if (space := meaning.variables.restricted) else []
    if rules:
        which = "this rule" if len(rules) == 1 else "all of these rules"
        raise InvalidInput.at(rules[0].field, f"no design within the bounds meets {which}: {listed(rules)}")
    stops, focus = (request.max_seconds, request.stagnation), checked_focus(request.focus, definition)
    following = {s.name for s in get_algorithm(algorithm).parameter_specs if s.follows_budget} - given.keys()
    return ResolvedJob(request.name, request.paused, budget, settings, *stops, definition, focus, following)


def checked_focus(focus: dict[str, float] | None, definition: Definition) -> dict[str, float] | None:
    if not focus:
        return None
    definition.check_objective_values("focus", focus)
    if len(definition.problem.objective_names) == 1:
        raise InvalidInput.at(
            "focus", "one objective has no trade-off to narrow; the search seeks its best value"
        )
    if not get_algorithm(algorithm := definition.settings.algorithm).serves_focus:
        raise InvalidInput.at("focus", f"the algorithm {algorithm!r} cannot focus, but 'cdg' can")
    return focus


def _count_variables(problem: Problem) -> int:
    """Each item of a permutation counts as one."""
    return sum(len(v.choices or ()) if v.type == "permutation" else 1 for v in problem.variables)


def _with_default_tolerances(problem: Problem) -> Problem:
    constraints = [
        each.model_copy(update={"tolerance": default_tolerance(each.min, each.max)})
        if each.tolerance is None
        else each
        for each in problem.constraints
    ]
    return problem.model_copy(update={"constraints": constraints})


def check_memory(settings: JobSettings, budget: int, limits: Settings) -> None:
    """Refuse a job whose arrays could outgrow a worker."""
    problem = settings.problem
    width = _count_variables(problem) + len(problem.objectives) + len(problem.constraints)
    # Parents and children, each with a working copy.
    population = int(settings.parameters["population"])
    population_rows = 2 * (population + settings.generation_size)
    values = (population_rows + min(settings.archive_size, budget + limits.max_import_rows)) * width
    if values > limits.max_job_values:
        cause = (
            "population_multiple" if settings.generation_size > 2 * population else "parameters.population"
        )
        raise InvalidInput.at(
            cause if population_rows > settings.archive_size else "archive_size",
            f"the population and the archive would hold {values:,} numbers, over the limit of "
            f"{limits.max_job_values:,} (CDG_MAX_JOB_VALUES); lower {cause} or archive_size",
        )


def _check_limit(path: str, size: float, limits: Settings, setting: str) -> None:
    if size > (limit := getattr(limits, setting)):
        raise InvalidInput.at(path, f"{size:g} is over the limit of {limit} (CDG_{setting.upper()})")


def find_benchmark(name: str, options: BenchmarkOptions, limits: Settings) -> Benchmark:
    _check_limit("benchmark_options.n_variables", options.n_variables or 0, limits, "max_variables")
    _check_limit("benchmark_options.n_objectives", options.n_objectives or 0, limits, "max_objectives")
    return get_benchmark(name, n_variables=options.n_variables, n_objectives=options.n_objectives)


def _problem_of(benchmark: Benchmark) -> Problem:
    bounds = zip(benchmark.lower.tolist(), benchmark.upper.tolist(), strict=True)
    references = benchmark.reference_point.tolist()
    return Problem(
        variables=[Variable(name=f"x{j}", low=low, high=high) for j, (low, high) in enumerate(bounds, 1)],
        objectives=[Objective(name=f"f{j}", reference=value) for j, value in enumerate(references, 1)],
    )
