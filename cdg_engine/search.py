"""An algorithm, its generator and the archive: designs in, minimised numbers out, and no names."""

import secrets
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Generic, TypeVar

import numpy as np

from cdg_engine.algorithms import get_algorithm
from cdg_engine.algorithms.base import Algorithm, GridBox, Parameters, Task
from cdg_engine.algorithms.parts.population import LARGEST_OBJECTIVE, Members
from cdg_engine.designs.constraints import Constraint
from cdg_engine.designs.deduplication import IsKnown, make_novel
from cdg_engine.designs.evaluated import Points
from cdg_engine.designs.penalties import reaches
from cdg_engine.designs.space import SearchSpace
from cdg_engine.fronts.archive import Archive
from cdg_engine.fronts.dominance import is_nondominated
from cdg_engine.kernels.arrays import FloatArray, IntArray
from cdg_engine.rules.restricted_space import Footholds, RestrictedSpace
from cdg_engine.state.named_arrays import State, nest, unnest
from cdg_engine.state.upgrades import SEARCH

# In place of a name, for an algorithm that is put together from other parts than its usual ones.
MakeAlgorithm = Callable[[Task, Parameters, np.random.Generator], Algorithm]
Value = TypeVar("Value")


class Once(Generic[Value]):
    """Reads at its first call. `functools.cache` takes several times as long to set up, at each ask."""

    def __init__(self, read: Callable[[], Value]) -> None:
        self._read = read
        self._value: Value | None = None

    def __call__(self) -> Value:
        if self._value is None:
            self._value = self._read()
        return self._value


@dataclass(frozen=True)
class Proposal:
    """Designs to evaluate. Each row's tag goes back to `Search.tell` with its result."""

    X: FloatArray
    tags: IntArray

    @staticmethod
    def empty(space: SearchSpace) -> "Proposal":
        return Proposal(np.empty((0, space.n_variables)), np.empty(0, np.int64))


def draw_seed() -> int:
    # Small enough for an int32, and for the 15 digits that R writes.
    return secrets.randbits(31)


class Search:
    """Ask for designs and tell their results, in any grouping. All objectives are minimised.

    An owner who stores every design can say that the archive `keeps_designs` no more. `batch` is the size of
    a generation, by default the population's.

    Attributes:
        spent: Evaluations charged to the budget so far.
        generation: How many generations have been run as a whole.
    """

    def __init__(
        self,
        space: SearchSpace,
        *,
        n_objectives: int,
        constraints: Sequence[Constraint] = (),
        algorithm: str | MakeAlgorithm,
        parameters: Parameters,
        max_evaluations: int,
        seed: int,
        archive_size: int = 5000,
        is_noisy: bool = False,
        keeps_designs: bool = True,
        batch: int | None = None,
    ) -> None:
        self.space, self.max_evaluations = space, max_evaluations
        self.spent = self.generation = 0
        population = int(parameters["population"])
        self.generation_size = batch or population
        self.archive = Archive(
            n_variables=space.n_variables if keeps_designs else 0,
            n_objectives=n_objectives,
            constraints=constraints,
            capacity=archive_size,
        )
        self._rng = np.random.Generator(np.random.PCG64(seed))
        self._task = Task(
            space,
            n_objectives,
            len(constraints),
            max_evaluations,
            meter=self.archive.meter,
            is_noisy=is_noisy,
            batch=None if batch == population else batch,
        )
        make = get_algorithm(algorithm) if isinstance(algorithm, str) else algorithm
        self._algorithm = make(self._task, parameters, self._rng)

    def ask(
        self,
        count: int,
        *,
        is_known: IsKnown | None = None,
        allowed: FloatArray | None = None,
        footholds: Footholds | None = None,
        under_way: Callable[[], FloatArray] | None = None,
    ) -> Proposal:
        """Propose `count` designs.

        `is_known` says which of some designs were issued or imported before this call. With it, the rows
        are new and distinct, and there are fewer than `count` only when the space is exhausted, or its
        rules make further designs too hard to find. `allowed` are designs that are known to meet the rules.
        From `footholds` it walks on, where the allowed region is too small to be found otherwise.
        `under_way` gives the designs that were issued and have no result yet.
        """
        if count < 1:
            return Proposal.empty(self.space)
        self._algorithm.progress = min(self.spent / self.max_evaluations, 1.0)
        U, tags = self._algorithm.ask(count) if under_way is None else self._ask_beside(under_way, count)
        if isinstance(self.space, RestrictedSpace):
            known = self._algorithm.members.U
            known = known if allowed is None else np.concatenate((known, self.space.encode(allowed)))
            X, rows = self.space.make_allowed(U, known, is_known, self._rng, footholds)
            return Proposal(X, tags[rows])
        X = self.space.decode(U)
        if is_known is None:
            return Proposal(X, tags)
        X, rows = make_novel(X, self.space, is_known, self._rng)
        return Proposal(X, tags[rows])

    def tell(self, points: Points, tags: IntArray, *, spent: int) -> None:
        """Take in results. A row with a value that is not finite has failed; tag -1 marks an import.

        `spent` counts the evaluations charged to the budget so far, these included.
        """
        self.adopt(points.copy(), np.array(tags, np.int64), spent=spent)

    def adopt(self, points: Points, tags: IntArray, *, spent: int) -> None:
        """Like `tell`, for arrays in C order that nobody will change afterwards."""
        self.spent = spent
        self._algorithm.progress = min(spent / self.max_evaluations, 1.0)
        F = points.F
        if reaches(F, LARGEST_OBJECTIVE) or reaches(points.C, LARGEST_OBJECTIVE):
            succeeded = np.asarray(np.isfinite(np.hstack((F, points.C))).all(axis=1))
            if not succeeded.all():
                self._algorithm.note_failures(self.space.encode(points.X[~succeeded]), tags[~succeeded])
            points, tags = points.take(succeeded), tags[succeeded]
            F = np.clip(points.F, -LARGEST_OBJECTIVE, LARGEST_OBJECTIVE)
        if len(points):
            self.archive.adopt(points)
            self._algorithm.tell(self._as_members(points, F), tags)

    def revise(self, means: Points) -> None:
        """Take in the mean results of designs that were told before, and have been measured again."""
        self._algorithm.revise(self._as_members(means.copy()))

    def focus_on(
        self, limits: FloatArray, designs_of: Callable[[IntArray], FloatArray] | None = None
    ) -> None:
        """Spend the effort where no objective is above its limit. Infinite limits lift the focus.

        `designs_of` finds designs by their ids, where the archive keeps none.
        """

        def front() -> Members:
            points, _ = self.archive.front()
            if designs_of is not None:
                points = replace(points, X=designs_of(points.ids))
            return self._as_members(points.copy())

        bounded = np.where(limits < np.inf, limits.clip(-LARGEST_OBJECTIVE, LARGEST_OBJECTIVE), np.inf)
        self._algorithm.refocus(bounded, front)

    def run_generation(self, evaluate: Callable[[FloatArray], FloatArray]) -> None:
        """The bare loop, for work on algorithms: a generation's worth, or what is left of the budget.

        `evaluate` must leave its argument unchanged. It returns the objectives, then any constraints.
        """
        proposal = self.ask(min(self.generation_size, self.max_evaluations - self.spent))
        if len(proposal.X):
            self.evaluate(proposal, evaluate)
            self.generation += 1

    def evaluate(self, proposal: Proposal, evaluate: Callable[[FloatArray], FloatArray]) -> None:
        """Evaluate and tell designs, under the next ids."""
        values, m = evaluate(proposal.X), self._task.n_objectives
        ids = np.arange(self.spent, spent := self.spent + len(values))
        self.tell(Points(ids, proposal.X, values[:, :m], values[:, m:]), proposal.tags, spent=spent)

    def population(self) -> Points:
        """The feasible nondominated members of the algorithm's own output, sorted by their objectives."""
        output = self._algorithm.output()
        points, rows = output.points, np.flatnonzero(output.CV == 0)
        rows = rows[np.lexsort((points.ids[rows], *points.F[rows].T[::-1]))]
        return points.take(rows[is_nondominated(points.F[rows])])

    def grid(self) -> GridBox | None:
        """The lower and upper corners and the divisions of the algorithm's grid, if it has one."""
        return self._algorithm.grid()

    def save(self) -> State:
        """Everything that changes during a run, as numeric arrays that later steps leave alone."""
        state = {
            "spent": np.array(self.spent),
            "generation": np.array(self.generation),
            "generator": _save_generator(self._rng),
            **nest("algorithm", self._algorithm.save()),
            **nest("archive", self.archive.save()),
        }
        return SEARCH.stamp(state)

    def restore(self, state: State) -> None:
        """Continue a run that this or an earlier release saved. Only `max_evaluations` may have changed."""
        state = SEARCH.upgrade(state)
        self.spent, self.generation = state["spent"].item(), state["generation"].item()
        _restore_generator(self._rng, state["generator"])
        self._algorithm.restore(unnest("algorithm", state))
        self.archive.restore(unnest("archive", state))

    def _ask_beside(self, under_way: Callable[[], FloatArray], count: int) -> tuple[FloatArray, IntArray]:
        algorithm, none = self._algorithm, self._algorithm.under_way
        algorithm.under_way = Once(lambda: self.space.encode(under_way()))
        try:
            return algorithm.ask(count)
        finally:
            algorithm.under_way = none  # Or this search would know more than one that was restored.

    def _as_members(self, points: Points, F: FloatArray | None = None) -> Members:
        F = points.F.clip(-LARGEST_OBJECTIVE, LARGEST_OBJECTIVE) if F is None else F
        return Members(points, self.space.encode(points.X), F, self.archive.meter.measure(points.C))


def _save_generator(rng: np.random.Generator) -> np.ndarray:
    state = rng.bit_generator.state
    words = [*divmod(state["state"]["state"], 2**64), *divmod(state["state"]["inc"], 2**64)]
    return np.array([*words, state["has_uint32"], state["uinteger"]], np.uint64)


def _restore_generator(rng: np.random.Generator, words: np.ndarray) -> None:
    state_high, state_low, step_high, step_low, has_spare, spare = words.tolist()
    rng.bit_generator.state = {
        "bit_generator": "PCG64",
        "state": {"state": state_high << 64 | state_low, "inc": step_high << 64 | step_low},
        "has_uint32": has_spare,
        "uinteger": spare,
    }
