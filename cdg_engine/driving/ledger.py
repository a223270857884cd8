"""What a driver's owner remembers of the runs. A job has them in its database, and all others in memory."""

from abc import ABC, abstractmethod

import numpy as np

from cdg_engine.algorithms.base import GIVEN, IMPORTED
from cdg_engine.designs.packing import digests_of, pack_designs
from cdg_engine.driving.budget import Budget
from cdg_engine.driving.runs import RunLog, Runs
from cdg_engine.driving.summaries import Summary, summary_for
from cdg_engine.kernels.arrays import BoolArray, FloatArray, IntArray
from cdg_engine.meaning.problem import Problem
from cdg_engine.search import Proposal


class Ledger(ABC):
    """A driver asks only what its problem needs: a plain one needs at most `are_known` and `under_way`.

    Attributes:
        avoids_repeats: If not, as where a run costs less than the looking up, `are_known` is never asked.
        has_users_designs: Whether any design was given or imported.
    """

    budget: Budget
    avoids_repeats = True
    has_users_designs = False

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self._summary: Summary | None = None

    @property
    def summary(self) -> Summary:
        self._summary = self._summary or summary_for(self.problem)(self.problem, self.log)
        return self._summary

    @abstractmethod
    def are_known(self, X: FloatArray) -> BoolArray:
        """Whether each design has been run, or is under way."""

    @abstractmethod
    def under_way(self) -> Proposal:
        """The runs that were proposed or given, and have no result yet, in the order of their ids."""

    @abstractmethod
    def designs_of(self, run_ids: IntArray) -> FloatArray: ...

    @abstractmethod
    def footholds(self) -> FloatArray:
        """Designs of all times, finished or not. They meet the rules, so a search can walk on from them."""

    @abstractmethod
    def log(self) -> RunLog: ...


class MemoryLedger(Ledger):
    """For runs that end before the next ones are asked for, and whose ids count from 0."""

    def __init__(self, problem: Problem, budget: Budget, *, avoids_repeats: bool = True) -> None:
        super().__init__(problem)
        self.budget, self.avoids_repeats = budget, avoids_repeats
        self._hashes: set[int] = set()  # A design's size doesn't add to the memory.
        self._runs: list[Runs] = []
        self._keeps_runs = problem.variables.restricted is not None or not summary_for(problem).is_one_run

    def add(self, runs: Runs) -> None:
        self.budget, self._summary = self.budget.after(len(runs.ids)), None
        if self.avoids_repeats:
            self._hashes.update(map(hash, pack_designs(runs.X)))
        if self._keeps_runs:
            self._runs.append(runs)
            self.has_users_designs |= bool(np.isin(runs.tags, (GIVEN, IMPORTED)).any())

    def are_known(self, X: FloatArray) -> BoolArray:
        return np.array([hash(design) in self._hashes for design in pack_designs(X)], np.bool_)

    def under_way(self) -> Proposal:
        return Proposal.empty(self.problem.space)

    def designs_of(self, run_ids: IntArray) -> FloatArray:
        return self._all_runs().X[run_ids]

    def footholds(self) -> FloatArray:
        return self._all_runs().X

    def log(self) -> RunLog:
        runs = self._all_runs()
        return RunLog(runs.ids, digests_of(runs.X), runs.measured, runs.has_failed)

    def _all_runs(self) -> Runs:
        nothing, width = self.under_way(), len(self.problem.measured_names)
        none = Runs(nothing.tags, nothing.X, np.empty((0, width)), np.empty(0, np.bool_), nothing.tags)
        return Runs._make(map(np.concatenate, zip(none, *self._runs, strict=True)))
