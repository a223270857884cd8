"""How runs become a design's values."""

from collections.abc import Callable
from dataclasses import replace
from typing import ClassVar

import numpy as np

from cdg_engine.algorithms.base import REPEATED
from cdg_engine.designs.evaluated import Points
from cdg_engine.designs.packing import digests_of
from cdg_engine.driving.budget import Budget
from cdg_engine.driving.remeasuring import FEWEST_CONTENDERS, Contenders, choose_repeats, pooled_noise
from cdg_engine.driving.runs import RunLog, Runs
from cdg_engine.driving.shortlist import Shortlist
from cdg_engine.driving.sorted_rows import places_of
from cdg_engine.fronts.archive import Best
from cdg_engine.kernels.arrays import FloatArray, IntArray
from cdg_engine.meaning.problem import Problem
from cdg_engine.meaning.results_table import ResultsTable

_NO_POINTS = Points.empty(0, 0, 0)
_SPARE_DESIGNS = 500  # On a shortlist, behind the front.


class Summary:
    """The runs up to one moment, seen as designs. Here, each run is a design of its own.

    A design is known by the id of its first successful run. Points that a summary makes have no `X`.

    Attributes:
        is_one_run: Whether a design that has a result needs no other run.
    """

    is_one_run: ClassVar[bool] = True

    def __init__(self, problem: Problem, read_log: Callable[[], RunLog]) -> None:
        self._problem = problem

    def design_ids(self, run_ids: IntArray) -> IntArray:
        """For each successful run, its design's id. What it gives for a failure means nothing."""
        return run_ids

    def table(self, runs: ResultsTable) -> ResultsTable:
        """From one successful run of each of some designs, their values."""
        return runs

    def columns(self, design_ids: IntArray) -> dict[str, FloatArray]:
        """By name, the designs' values where those differ from their first runs'."""
        return {}

    def best(self, of_runs: Callable[[], Best]) -> Best:
        """`of_runs` gives the best of the single runs."""
        return of_runs()

    def front_among(self, front_of_runs: Points) -> Points:
        """The front of the designs that these runs belong to."""
        return front_of_runs

    def news(self, runs: Runs) -> Runs:
        """Those that the search hears of as new designs."""
        return runs

    def revised(self, runs: Runs) -> Points:
        """The designs to which these runs have given other values."""
        return _NO_POINTS

    def to_run_again(
        self, count: int, under_way: Callable[[], FloatArray], budget: Budget, focus: FloatArray
    ) -> IntArray:
        """The ids of the designs that should get some of the next `count` runs."""
        return _NO_POINTS.ids


class MeanOfRepeats(Summary):
    """Under noise, the search hears means, and part of the budget measures the front again."""

    is_one_run = False

    def __init__(self, problem: Problem, read_log: Callable[[], RunLog]) -> None:
        super().__init__(problem, read_log)
        self._log = read_log()
        self._means = self._log.means

    def design_ids(self, run_ids: IntArray) -> IntArray:
        """-1 for a run that has failed, or has come since."""
        ids = self._log.rows_of(run_ids)
        ids[ids >= 0] = self._means.ids[ids[ids >= 0]]
        return ids

    def table(self, runs: ResultsTable) -> ResultsTable:
        rows, means = self._rows_of_runs(runs.ids), self._means
        errors = means.standard_errors[rows]
        return replace(runs, measured=means.means[rows], repeats=means.repeats[rows], standard_errors=errors)

    def columns(self, design_ids: IntArray) -> dict[str, FloatArray]:
        means = self._means.means[self._rows_of_runs(design_ids)]
        return dict(zip(self._problem.measured_names, means.T, strict=True))

    def best(self, of_runs: Callable[[], Best]) -> Best:
        front = self._leaders(1, self._problem.scale.limits(None))
        # While nothing is feasible, all designs set the units in which the nearest are found.
        return self._problem.best_of(self._points(front if len(front) else np.arange(len(self._means.ids))))

    def front_among(self, front_of_runs: Points) -> Points:
        return self._problem.best_of(self._points(self._rows_of_runs(front_of_runs.ids))).front

    def news(self, runs: Runs) -> Runs:
        is_first = self.design_ids(runs.ids) == runs.ids
        return runs.take(np.where(runs.has_failed, runs.tags != REPEATED, is_first))

    def revised(self, runs: Runs) -> Points:
        rows = np.unique(self._rows_of_runs(runs.ids[~runs.has_failed]))
        return self._points(rows[self._means.repeats[rows] > 1])

    def to_run_again(
        self, count: int, under_way: Callable[[], FloatArray], budget: Budget, focus: FloatArray
    ) -> IntArray:
        means, rows = self._means, self._leaders(FEWEST_CONTENDERS, focus)
        others = places_of(means.keys[rows], np.append(digests_of(under_way()), self._log.failures[1]))
        tries = means.repeats[rows] + np.bincount(others[others >= 0], minlength=len(rows))
        repeated, points = np.flatnonzero(means.repeats > 1), self._points(rows)
        noise = pooled_noise(self._standard_errors(repeated), means.repeats[repeated])
        designs = Contenders(points.F, points.C, self._standard_errors(rows), means.repeats[rows], tries)
        return points.ids[choose_repeats(designs, noise, self._problem.meter, count, budget, focus)]

    def _leaders(self, fewest: int, focus: FloatArray) -> IntArray:
        """Rows of the means, as `Shortlist.leaders` picks them. Only rarely are all designs looked at."""
        keys, shortlist, spare = self._means.keys, self._log.shortlist, _SPARE_DESIGNS
        while True:
            if shortlist is not None:
                rows, points = self._feasible(keys.searchsorted(shortlist.keys))
                if (leaders := shortlist.leaders(points, fewest, focus)) is not None:
                    if len(shortlist.keys) > 2 * max(shortlist.drawn_size, spare):
                        shortlist = Shortlist.of(keys[rows], points, spare, shortlist.bound)
                    self._log.shortlist = shortlist
                    return rows[leaders]
            rows, points = self._feasible(np.arange(len(keys)))
            shortlist, spare = Shortlist.of(keys[rows], points, spare), 2 * spare

    def _feasible(self, rows: IntArray) -> tuple[IntArray, Points]:
        are_feasible = self._problem.are_feasible(points := self._points(rows))
        return rows[are_feasible], points.take(are_feasible)

    def _points(self, rows: IntArray) -> Points:
        means = self._means
        return self._problem.points(means.ids[rows], np.empty((len(rows), 0)), means.means.take(rows, 0))

    def _standard_errors(self, rows: IntArray) -> FloatArray:
        """Of the objectives as the search sees them, and of the constraints."""
        means, logarithmic = self._means, self._problem.scale.logarithmic
        errors = means.standard_errors.take(rows, 0)[:, : len(self._problem.judged_names)]
        errors[:, logarithmic] /= means.means.take(rows, 0)[:, logarithmic] * np.log(10)
        return errors

    def _rows_of_runs(self, run_ids: IntArray) -> IntArray:
        """Of the means. The log must have these runs as successes."""
        if ((rows := self._log.rows_of(run_ids)) < 0).any():
            raise LookupError(f"run {run_ids[rows < 0][0]} has no part in any mean")
        return rows


def summary_for(problem: Problem) -> type[Summary]:
    return MeanOfRepeats if problem.is_noisy else Summary
