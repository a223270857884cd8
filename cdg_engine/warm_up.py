"""Compile the kernels ahead of any job, by tiny runs that reach them all."""

from collections.abc import Callable, Iterable

import numpy as np
from numba.core import event

from cdg_engine.algorithms import resolve_parameters
from cdg_engine.designs.permutations import Permutation
from cdg_engine.designs.space import SearchSpace, Variable
from cdg_engine.expressions.tokens import Source
from cdg_engine.fronts.spread_subset import spread_subset
from cdg_engine.kernels.arrays import FloatArray
from cdg_engine.problems import BENCHMARK_NAMES, get_benchmark
from cdg_engine.rules.named_variables import NamedVariable, NamedVariables
from cdg_engine.rules.restricted_space import RestrictedSpace
from cdg_engine.search import Search

_BOX = SearchSpace([Variable(0, 1)] * 4)
_MIXED = SearchSpace([Variable(0, 1)] * 3 + [Variable(0, 2, "choice")])


def warm_up(announce: Callable[[str], None] | None = None, *, algorithms: Iterable[str] = ("cdg",)) -> None:
    """Compile or load the kernels of the benchmarks and of `algorithms`, so that no job waits for them.

    `announce` is called once, and only if something has to be compiled.
    """
    with event.install_listener("numba:compile", _Announcer(announce)):
        _rehearse(algorithms)


class _Announcer(event.Listener):  # type: ignore[misc]
    def __init__(self, announce: Callable[[str], None] | None) -> None:
        self._announce = announce

    def on_start(self, _: object) -> None:
        if self._announce:
            self._announce(
                "Compiling the numerical kernels. This happens once and takes about half a minute."
            )
        self._announce = None

    def on_end(self, _: object) -> None:
        pass


def _rehearse(algorithms: Iterable[str]) -> None:
    for algorithm in algorithms:
        _run(algorithm, _BOX, n_objectives=2, budget=100_000)  # Large enough for scouts.
        _run(algorithm, _MIXED, n_objectives=4, budget=100)
    domains: list[Variable | Permutation] = [
        Variable(0, 1),
        Variable(0, 1),
        Variable(0, 9, "int"),
        Permutation(3),
    ]
    variables = NamedVariables(
        [NamedVariable(name, domain) for name, domain in zip("abcd", domains, strict=True)]
    )
    _run("cdg", RestrictedSpace(variables, [Source("a + b + c / 9 == 1", "")]), n_objectives=1, budget=100)
    line = np.linspace((0.0, 1.0), (1.0, 0.0), 1100)
    spread_subset(line, 3)
    spread_subset(line, len(line) - 1)
    for benchmark in map(get_benchmark, BENCHMARK_NAMES):
        benchmark.evaluate([benchmark.lower])


def _run(algorithm: str, space: SearchSpace, *, n_objectives: int, budget: int) -> None:
    def evaluate(X: FloatArray) -> FloatArray:
        return np.column_stack((X[:, : n_objectives - 1], 4 - X[:, :-1].sum(axis=1)))

    parameters = resolve_parameters(
        algorithm,
        {"population": 12},
        space=space,
        n_objectives=n_objectives,
        n_constraints=0,
        max_evaluations=budget,
    )
    search = Search(
        space,
        n_objectives=n_objectives,
        algorithm=algorithm,
        parameters=parameters,
        max_evaluations=budget,
        seed=0,
    )
    for _ in range(5):
        search.run_generation(evaluate)
    search.archive.front()
