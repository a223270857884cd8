"""A step of a user's problem: learn from the new results, then propose candidates."""

import math
from collections.abc import Callable
from functools import cache, cached_property

import numpy as np

from cdg_engine.algorithms.base import GIVEN, REPEATED
from cdg_engine.designs.evaluated import Points
from cdg_engine.kernels.arrays import BoolArray, FloatArray, IntArray
from cdg_engine.rules.conflicts import listed
from cdg_engine.rules.restricted_space import Footholds
from cdg_service.operations.evaluating.failure_streaks import (
    all_failed_reason,
    early_stop_reason,
    extend_streak,
)
from cdg_service.operations.fronts import reference
from cdg_service.operations.fronts.metrics import is_recorded, plan_entry, remeasured_history
from cdg_service.operations.fronts.told_values import best_value
from cdg_service.operations.state import scheduling
from cdg_service.operations.state.definition import Definition
from cdg_service.operations.state.new_results import new_results
from cdg_service.operations.state.packing import pack_designs
from cdg_service.operations.steps.base import Step
from cdg_service.operations.steps.repeats import Repeats
from cdg_service.operations.steps.stagnation import track_front
from cdg_service.store import candidates, designs, evaluations
from cdg_service.store.database import Database, Transaction
from cdg_service.store.evaluations import EvaluationRow
from cdg_service.store.job_row import JobRow

_FOOTHOLDS = 500


class ProblemStep(Step):
    def __init__(self, database: Database, transaction: Transaction, job: JobRow, definition: Definition):
        super().__init__(database, transaction, job, definition)
        self._proposal: list[tuple[bytes, int]] = []
        self._failure: str | None = None
        self._first_new = job.absorbed + 1
        self._digest_of = cache(designs.digest_of)

    @cached_property
    def _repeats(self) -> Repeats | None:
        is_noisy = self.definition.settings.noisy
        return Repeats(self.database, self.job, self.definition, self.search) if is_noisy else None

    def advance(self, should_yield: Callable[[], bool]) -> None:
        job = self.job
        spent_before = self.search.spent
        last_error = self.learn()
        if last_error is not None:
            self._failure = early_stop_reason(job, last_error)
        if self._failure is None:
            self._propose()
        self._close_generation(has_new_evaluations=job.evaluations > spent_before)

    def learn(self) -> str | None:
        """Returns the error of the last new result, if that is a failure."""
        job, last_error = self.job, None
        self.search.focus_on(self.definition.scale.limits(job.focus), self._designs_with_ids)
        for rows in new_results(self.database, job, self.definition):
            self._tell(self._repeats.without_repeats(rows) if self._repeats else rows)
            if self._repeats:
                self._repeats.revise_search(rows)
            last_error = extend_streak(job, rows, last_error)
        job.absorb_results()
        return last_error

    def _designs_with_ids(self, ids: IntArray) -> FloatArray:
        with self.database.read() as transaction:
            return self.definition.designs_with_ids(transaction, self.job, ids)

    def _tell(self, rows: list[EvaluationRow]) -> None:
        points = self.definition.stored_points(rows)
        points.F[np.array([row.error is not None for row in rows], dtype=bool)] = math.nan
        tags = np.array([row.tag for row in rows], dtype=np.int64)
        self.search.tell(points, tags, spent=self.job.evaluations)

    def _propose(self) -> None:
        job, rules = self.job, self.definition.variables.restricted
        if not (count := scheduling.candidates_needed(job, self.definition)):
            return
        repeats = self._repeats.choose(count) if self._repeats else []
        is_known = None if self._repeats else self._are_known
        footholds = Footholds(self._footholds, include_the_users=bool(job.given or job.imported))
        proposal = self.search.ask(
            count - len(repeats), is_known=is_known, allowed=self._given_designs(), footholds=footholds
        )
        self._proposal = [(design, REPEATED) for design in repeats]
        self._proposal += zip(pack_designs(proposal.X), proposal.tags.tolist(), strict=True)
        # Under rules, a short generation may only mean that designs were hard to find.
        job.note_exhausted(len(self._proposal) < (1 if rules else count))
        if rules and not (self._proposal or job.next_id):
            self._failure = (
                f"No design was found that meets the rules: {listed(rules.unmet_rules())}. "
                "Loosen them, or add a design that meets them and resume the job"
            )

    def _given_designs(self) -> FloatArray | None:
        """Those still open. Under hard rules, they may be the only allowed designs in sight."""
        if not (self.job.given and self.definition.variables.restricted):
            return None
        with self.database.read() as transaction:
            rows = candidates.all_open(transaction, self.job)
        return self.definition.designs([row.design for row in rows if row.tag == GIVEN])

    def _footholds(self) -> FloatArray:
        """The job's open designs, its first and latest ones, and some from between."""
        job = self.job
        between = range(0, job.next_id, job.next_id // _FOOTHOLDS + 1)
        ids = {*range(_FOOTHOLDS), *between, *range(max(job.next_id - _FOOTHOLDS, 0), job.next_id)}
        with self.database.read() as transaction:
            rows = {row.id: row.design for row in candidates.all_open(transaction, job)}
            rows |= {row.id: row.design for row in evaluations.by_ids(transaction, job, ids).values()}

        return self.definition.designs([rows[at] for at in sorted(rows)])

    def _are_known(self, X: FloatArray) -> BoolArray:
        digests = list(map(self._digest_of, pack_designs(X)))
        with self.database.read() as transaction:
            return np.array(designs.are_known(transaction, self.job, digests), dtype=bool)

    def _close_generation(self, *, has_new_evaluations: bool) -> None:
        job, previous = self.job, self.job.generation
        stops = self._failure is not None or (not self._proposal and job.proposed == job.evaluations)
        stops |= self.watch.should_stop()
        if self.definition.settings.schedule == "generational":
            job.reach_generation(previous + has_new_evaluations)
        else:
            generations = job.evaluations / self.definition.population
            job.reach_generation(max(previous, math.ceil(generations) if stops else math.floor(generations)))
        if job.generation > previous or (job.results and stops) or (job.imported and not job.latest):
            record = not job.latest or is_recorded(job, self.definition, previous)
            front = self.measure_front(is_last=stops, record=record)
            track_front(self.database, job, front, self.definition.scale.limits(job.focus))

    def measure_front(self, *, is_last: bool, record: bool) -> Points:
        averages, best = self._repeats.averages if self._repeats else None, None
        front, _ = (averages.archive() if averages else self.search.archive).front()
        if len(self.definition.objective_names) == 1:
            with self.database.read() as transaction:
                best = best_value(transaction, self.job, self.definition, front, averages)
        self.settle_reference(front.F, is_last=is_last)
        self.add_entry(plan_entry(self.job, self.definition, self.search, front.F, best)(), record=record)
        self.add_snapshot(front.F, record=record)
        return front

    def settle_reference(self, front: FloatArray, *, is_last: bool) -> None:
        job, before = self.job, self.job.reference
        if reference.is_due(job, front, is_last=is_last):
            with self.database.read() as transaction:
                reference.settle(transaction, job, self.definition, front, first_new=self._first_new)
                if job.reference != before and None not in before:
                    self.revised_history = remeasured_history(transaction, job, job.reference)

    def store(self, transaction: Transaction, job: JobRow) -> None:
        proposal = self._proposal
        if job.imported > self.job.imported and not self.definition.settings.noisy:
            are_known = designs.are_known(transaction, job, [self._digest_of(each) for each, _ in proposal])
            proposal = [each for each, is_known in zip(proposal, are_known, strict=True) if not is_known]
        if job.imported > self.job.imported:
            job.note_exhausted(False)  # The turn has not seen them.
        candidates.insert(transaction, job, proposal)
        if not self.definition.settings.noisy:
            designs.add(transaction, job, [self._digest_of(design) for design, _ in proposal])
        job.count_proposed(len(proposal))
        if self._failure is not None:
            job.set_status("failed", transaction.now, self._failure)
        elif job.proposed == job.evaluations and job.absorbed == job.results and not job.importing:
            self._end_if_done(transaction, job)

    def _end_if_done(self, transaction: Transaction, job: JobRow) -> None:
        if job.evaluations < job.max_evaluations and not job.exhausted:
            return
        if job.evaluations and job.failed == job.evaluations:
            reason = all_failed_reason(job, evaluations.last_error(transaction, job))
            job.set_status("failed", transaction.now, reason)
        elif job.evaluations < job.max_evaluations:
            reason = "The search space is exhausted: every design in it has been evaluated"
            if self.definition.problem.rules:
                reason = "The search space is exhausted: no further design that meets the rules was found"
            job.set_status("succeeded", transaction.now, reason)
        else:
            job.set_status("succeeded", transaction.now, scheduling.budget_spent(job))
