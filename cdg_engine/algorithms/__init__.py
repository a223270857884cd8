"""The catalogue of algorithms, and the resolution of their parameters."""

from collections.abc import Mapping
from numbers import Real
from types import MappingProxyType

from cdg_engine.algorithms.base import Algorithm, ParameterSpec, Task
from cdg_engine.algorithms.cdg import Cdg
from cdg_engine.algorithms.cdg_paper import CdgPaper
from cdg_engine.algorithms.rivals import RIVALS
from cdg_engine.algorithms.sobol import Sobol
from cdg_engine.designs.space import SearchSpace
from cdg_engine.errors import SettingError, nearest

__all__ = ["ALGORITHMS", "Algorithm", "ParameterSpec", "get_algorithm", "resolve_parameters"]

_CLASSES: tuple[type[Algorithm], ...] = (Cdg, CdgPaper, *RIVALS, Sobol)
ALGORITHMS: Mapping[str, type[Algorithm]] = MappingProxyType({cls.name: cls for cls in _CLASSES})


def get_algorithm(name: str) -> type[Algorithm]:
    """The algorithm with this name, in any letter case."""
    key = str(name).lower()
    if key not in ALGORITHMS:
        raise SettingError("algorithm", f"unknown algorithm {name!r}; {nearest(key, ALGORITHMS)}")
    return ALGORITHMS[key]


def resolve_parameters(
    algorithm: str,
    given: Mapping[str, float],
    *,
    space: SearchSpace,
    n_objectives: int,
    n_constraints: int,
    max_evaluations: int,
    paper_population: int | None = None,
    population_multiple: int | None = None,
) -> dict[str, int | float]:
    """Every parameter of `algorithm`: those given, checked, and defaults for the rest.

    `paper_population` makes every algorithm but `cdg` default to the paper's settings. `population_multiple`
    is the number of evaluations that run at once, if that is known.
    """
    cls = get_algorithm(algorithm)
    specs = {spec.name: spec for spec in cls.parameter_specs}
    for name in given:
        if name not in specs:
            message = f"{cls.name} has no parameter {name!r}; {nearest(str(name), specs)}"
            raise SettingError(f"parameters.{name}", message)
    checked = {name: _check_value(specs[name], value) for name, value in given.items()}
    task = Task(space, n_objectives, n_constraints, max_evaluations, paper_population)
    _check_it_serves(cls, task)
    if "population" not in checked:
        slots = population_multiple
        size = cls.default_population(task) if slots is None else cls.population_for_slots(task, slots)
        checked["population"] = min(size, int(specs["population"].high))
    values = {**cls.default_parameters(task, int(checked["population"])), **checked}
    resolved = {name: values[name] for name in specs}
    cls.check(task, resolved)
    return resolved


def _check_it_serves(cls: type[Algorithm], task: Task) -> None:
    if task.n_objectives == 1 and not cls.serves_one_objective:
        raise SettingError("algorithm", f"{cls.name} needs two or more objectives; for one, use {Cdg.name}")
    if task.space.permutations and not cls.serves_permutations:
        raise SettingError("algorithm", f"{cls.name} cannot search a permutation; use {Cdg.name}")


def _check_value(spec: ParameterSpec, value: object) -> int | float:
    if isinstance(value, Real) and not isinstance(value, bool):
        is_in_range = not (value < spec.low) and value <= spec.high
        if is_in_range and not (spec.integer and float(value) % 1):
            return int(float(value)) if spec.integer else float(value)
    kind = "a whole number" if spec.integer else "a number"
    message = f"must be {kind} from {spec.low:g} to {spec.high:g}, not {value!r}"
    raise SettingError(f"parameters.{spec.name}", message)
