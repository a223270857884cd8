"""The engine's `Search`, for what `minimize` does not show."""

from functools import partial

from benchmarks.support.options import QUICK_PARAMETERS
from cdg_engine import Variable
from cdg_engine.algorithms import resolve_parameters
from cdg_engine.designs.space import SearchSpace
from cdg_engine.search import Search


def search_maker(
    lower, upper, *, algorithm="cdg", given=None, constraints=(), paper_population=None, **sizes
):
    """A function of `seed`. The sizes are `n_objectives` and `max_evaluations`."""
    space = SearchSpace([Variable(*bounds) for bounds in zip(lower, upper, strict=True)])
    parameters = resolve_parameters(
        algorithm,
        (QUICK_PARAMETERS if algorithm == "cdg" else {}) | (given or {}),
        space=space,
        n_constraints=len(constraints),
        paper_population=paper_population,
        **sizes,
    )
    return partial(
        Search, space, constraints=constraints, algorithm=algorithm, parameters=parameters, **sizes
    )
