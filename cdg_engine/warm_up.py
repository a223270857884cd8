"""Keeping the compiler out of the way: first designs go without it, and tiny runs compile ahead of need."""

import atexit
import threading
from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager, suppress
from typing import Any, NamedTuple

import numpy as np
from numba.core import event
from numba.core.compiler_lock import global_compiler_lock

from cdg_engine.algorithms import resolve_parameters
from cdg_engine.algorithms.cdg.plan import FEWEST_SWITCHES, MANY_OBJECTIVES
from cdg_engine.designs.permutations import Permutation
from cdg_engine.designs.space import SearchSpace, Variable
from cdg_engine.expressions.tokens import Source
from cdg_engine.fronts.indicators import igd
from cdg_engine.fronts.spread_subset import spread_subset
from cdg_engine.kernels.arrays import FloatArray
from cdg_engine.kernels.compilation import interpreting
from cdg_engine.problems import BENCHMARK_NAMES, get_benchmark
from cdg_engine.rules.named_variables import NamedVariable, NamedVariables
from cdg_engine.rules.restricted_space import RestrictedSpace
from cdg_engine.search import Search

_SWITCHES = SearchSpace([Variable(0, 1, "int")] * 60)
_LITTLE_EFFORT = 0.1

# Compiling the kernels for rules takes longer than this. A problem that is larger would not finish in time.
_INTERPRETED_SECONDS = 4.0
_MOST_INTERPRETED_WEIGHTS, _MOST_INTERPRETED_VALUES = 600, 300_000


class CompilationStopped(BaseException):
    """No `Exception`, which numba would take for a fault in the kernel."""


class Needs(NamedTuple):
    """What decides which kernels a search uses."""

    algorithm: str
    n_objectives: int
    budget: int
    is_mixed: bool = False
    has_switches: bool = False
    has_permutations: bool = False
    has_rules: bool = False
    thinks: bool = False

    @classmethod
    def of(cls, algorithm: str, space: SearchSpace, n_objectives: int, budget: int, effort: float) -> "Needs":
        return cls(
            algorithm,
            min(n_objectives, MANY_OBJECTIVES),
            10 ** min(len(str(budget - 1)), 5),  # Only its order of magnitude matters.
            not space.is_continuous,
            len(space.switches) >= FEWEST_SWITCHES,
            bool(space.permutations),
            isinstance(space, RestrictedSpace) and bool(space.rules.comparisons),
            effort > 0,
        )


def without_compiling(space: SearchSpace, count: int) -> AbstractContextManager[None]:
    """For checking or sampling `count` designs, which is quicker in plain Python than a compiler is."""
    n = len(space.rules.linear_names) if isinstance(space, RestrictedSpace) else 0
    weights = n * (n + len(space.rules.comparisons)) if isinstance(space, RestrictedSpace) else 0
    is_small = (
        weights <= _MOST_INTERPRETED_WEIGHTS
        and count * (space.n_variables + weights) <= _MOST_INTERPRETED_VALUES
    )
    return interpreting(_INTERPRETED_SECONDS if is_small else 0.0)


def warm_up(announce: Callable[[str], None] | None = None, *, algorithms: Iterable[str] = ("cdg",)) -> None:
    """Compile or load the kernels of the benchmarks and of `algorithms`, so that no job waits for them."""
    with watching_compiler(announce):
        for algorithm in algorithms:
            prepare_for(Needs(algorithm, 2, 100_000, thinks=algorithm == "cdg"))
            prepare_for(Needs(algorithm, MANY_OBJECTIVES, 100, is_mixed=True))
        _run("cdg", _SWITCHES, n_objectives=2, budget=100)
        prepare_for(Needs("cdg", 1, 100, is_mixed=True, has_permutations=True, has_rules=True, thinks=True))
        line = np.linspace((0.0, 1.0), (1.0, 0.0), 1100)
        igd(line, line)
        spread_subset(line, 3)
        spread_subset(line, len(line) - 1)
        for benchmark in map(get_benchmark, BENCHMARK_NAMES):
            benchmark.evaluate([benchmark.lower])


def prepare_for(needs: Needs) -> None:
    """Compile or load the kernels of one kind of search."""
    domains: list[Variable | Permutation] = [Variable(0, 1)] * 4
    domains += [Variable(0, 9, "int"), Variable(0, 2, "choice")] * needs.is_mixed
    domains += [Permutation(3)] * needs.has_permutations
    variables = NamedVariables([NamedVariable(f"x{at}", domain) for at, domain in enumerate(domains)])
    space = RestrictedSpace(variables, [Source("x0 + x1 == 1", "")]) if needs.has_rules else variables.box
    _run(needs.algorithm, space, n_objectives=needs.n_objectives, budget=max(needs.budget, 100))
    if needs.thinks:
        _run(needs.algorithm, space, n_objectives=needs.n_objectives, budget=100, effort=_LITTLE_EFFORT)
    if needs.budget > 100:
        _run(needs.algorithm, space, n_objectives=needs.n_objectives, budget=100_000, is_coupled=True)
    if needs.has_switches:
        _run(needs.algorithm, _SWITCHES, n_objectives=needs.n_objectives, budget=100)
    if needs.n_objectives > 1:
        spread_subset(np.linspace((0.0, 1.0), (1.0, 0.0), 30), 3)


def watching_compiler(
    announce: Callable[[str], None] | None, should_stop: Callable[[], bool] = bool
) -> AbstractContextManager[object]:
    """`announce` is called once, if a kernel has to be compiled, in any thread.

    Before each kernel, `should_stop` may have `CompilationStopped` raised in the thread that needs it.
    """
    watching: AbstractContextManager[object] = event.install_listener(
        "numba:compile", _Watcher(announce, should_stop)
    )
    return watching


class _Watcher(event.Listener):  # type: ignore[misc]
    def __init__(self, announce: Callable[[str], None] | None, should_stop: Callable[[], bool]) -> None:
        self._announce, self._should_stop = announce, should_stop

    def on_start(self, started: Any) -> None:
        # The user's own function may use numba too.
        if not started.data["dispatcher"].py_func.__module__.startswith("cdg_engine"):
            return
        if self._should_stop():
            raise CompilationStopped
        announce, self._announce = self._announce, None
        if announce:
            announce("Compiling the numerical kernels. This happens once, and takes up to a minute.")

    def on_end(self, _: object) -> None:
        pass


@atexit.register
def _close_the_compiler() -> None:
    """A thread that is inside LLVM when the process ends crashes it.

    Python waits for no daemon thread, such as those that serve requests, and for no other after a second
    Ctrl-C. So the kernel under way is the last, and the lock that all of numba's work needs is kept.
    """
    if threading.active_count() == 1:  # After a fork, the lock may be held by a thread that is not here.
        return
    exiting = threading.current_thread()
    event.register("numba:compile", _Watcher(None, lambda: threading.current_thread() is not exiting))
    while True:
        with suppress(KeyboardInterrupt):
            global_compiler_lock.acquire()
            return


def _run(
    algorithm: str,
    space: SearchSpace,
    *,
    n_objectives: int,
    budget: int,
    is_coupled: bool = False,
    effort: float = 0,
) -> None:
    def evaluate(X: FloatArray) -> FloatArray:
        F = np.column_stack((X[:, : n_objectives - 1], (4 - X.sum(axis=1)) ** (1 + 2 * is_coupled)))
        F[: effort > 0] = np.nan  # The model of failures has kernels of its own.
        return F

    sizes: dict[str, Any] = {"space": space, "n_objectives": n_objectives, "max_evaluations": budget}
    given = {"population": 12} | ({"effort": effort} if algorithm == "cdg" else {})
    parameters = resolve_parameters(algorithm, given, n_constraints=0, **sizes)
    search = Search(algorithm=algorithm, parameters=parameters, seed=0, **sizes)
    for _ in range(2 if effort else 10 if budget > 1000 else 5):
        search.run_generation(evaluate)
    search.archive.front()
