"""How many evaluations run at once, and how many a job offers."""

from collections.abc import Mapping
from numbers import Real
from typing import Any


def with_slots(settings: Mapping[str, Any], parallel: int | None) -> dict[str, Any]:
    """A new job's settings, with generations for so many evaluations at once, unless they name that number.

    Who names a population that fills the slots gets the same run on any machine, whatever its `parallel`.
    """
    parameters = settings.get("parameters")
    population = parameters.get("population") if isinstance(parameters, Mapping) else None
    is_filled = isinstance(population, Real) and not population < (parallel or 1)
    return {"population_multiple": None if is_filled else parallel, **settings}


def generation_size(job: Mapping[str, Any]) -> int:
    """A service before 0.3.0 tells only the population, which is the same there."""
    return int(job.get("generation_size") or job["parameters"]["population"])
