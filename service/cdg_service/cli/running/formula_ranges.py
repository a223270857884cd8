"""What values a variable's formula gives, so that its placeholders can be checked like any other's."""

from typing import Any

import numpy as np

from cdg_service.models.problem import Problem
from cdg_service.operations.state.problem_space import ProblemSpace

_SAMPLES = 300
_DECADES = 1e3


def with_formula_ranges(problem: dict[str, Any]) -> list[dict[str, Any]]:
    """The variables, each formula with the bounds or the choices that it has in a sample of designs."""
    variables, rng = ProblemSpace(Problem.model_validate(problem)), np.random.default_rng(0)
    assert variables.restricted is not None
    U = variables.restricted.sample(_SAMPLES, rng)
    # Extremes are mostly at the bounds, where a search goes and a sample doesn't.
    U[::2] = U[::2].round()
    designs, named = (
        variables.show(variables.restricted.make_allowed(U, U[:0], None, rng)[0]),
        variables.named,
    )
    described, names = [], list(named.numbers)
    for variable in problem["variables"]:
        if (name := variable["name"]) in named.formulas:
            values = list(dict.fromkeys(design[name] for design in designs if design[name] is not None))
            variable = {**variable, "choices": values, "covers": [names[at] for at in named.inputs[name]]}
            numbers = [value for value in values if isinstance(value, float)]
            if len(numbers) == len(values) > 1 and any(map(named.is_continuous, named.inputs[name])):
                low, high = min(numbers), max(numbers)
                is_log = 0 < low < high / _DECADES and float(np.median(numbers)) < high / 30
                variable |= {"choices": None, "low": low, "high": high, "log": is_log}
        described.append(variable)
    return described
