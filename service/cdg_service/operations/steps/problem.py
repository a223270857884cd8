"""A step of a user's problem: learn from the new results, then propose candidates."""

import math
from collections.abc import Callable

from cdg_engine.designs.evaluated import Points
from cdg_engine.designs.packing import pack_designs
from cdg_engine.kernels.arrays import FloatArray
from cdg_engine.rules.conflicts import listed
from cdg_service.operations.evaluating.failure_streaks import early_stop_reason
from cdg_service.operations.fronts import reference
from cdg_service.operations.fronts.metrics import is_recorded, plan_entry, remeasured_history
from cdg_service.operations.state import scheduling
from cdg_service.operations.state.definition import Definition
from cdg_service.operations.state.job_ledger import JobLedger
from cdg_service.operations.steps.base import Step
from cdg_service.operations.steps.stagnation import track_front
from cdg_service.operations.steps.stop_watch import end_if_done
from cdg_service.store import candidates, designs
from cdg_service.store.database import Database, Transaction
from cdg_service.store.job_row import JobRow


class ProblemStep(Step):
    def __init__(self, database: Database, transaction: Transaction, job: JobRow, definition: Definition):
        super().__init__(database, transaction, job, definition)
        self._proposal: list[tuple[bytes, int]] = []
        self._failure: str | None = None
        self._first_new = job.absorbed + 1
        self._ledger = JobLedger(database, job, definition)

    def advance(self, should_yield: Callable[[], bool]) -> None:
        job = self.job
        spent_before = self.driver.search.spent
        count = scheduling.candidates_needed(
            job, self.definition
        )  # While the new results still show as such.
        if (last_error := self.learn()) is not None:
            self._failure = early_stop_reason(job, last_error)
        if count and self._failure is None and not self.watch.is_out_of_time():
            self._propose(count)
        self._close_generation(has_new_evaluations=job.evaluations > spent_before)

    def learn(self) -> str | None:
        """Returns the error of the last new result, if that is a failure."""
        job, last_error = self.job, None
        self.driver.focus_on(job.focus, self._ledger)
        for rows in self._ledger.results_after(job.absorbed):
            self.driver.tell(self.definition.runs_of(rows), self._ledger)
            for row in rows:
                if not row.imported:
                    job.extend_failure_streak(has_failed=row.error is not None)
                    last_error = row.error
        job.absorb_results()
        return last_error

    def _propose(self, count: int) -> None:
        job, rules = self.job, self.driver.problem.variables.restricted
        proposal = self.driver.ask(count, self._ledger)
        self._proposal = list(zip(pack_designs(proposal.X), proposal.tags.tolist(), strict=True))
        job.note_exhausted(proposal.is_exhausted)
        if rules and not (self._proposal or job.next_id):
            self._failure = (
                f"No design was found that meets the rules: {listed(rules.unmet_rules())}. "
                "Loosen them, or add a design that meets them and resume the job"
            )

    def _close_generation(self, *, has_new_evaluations: bool) -> None:
        job, previous = self.job, self.job.generation
        stops = self._failure is not None or (not self._proposal and job.proposed == job.evaluations)
        stops |= self.watch.should_stop()
        if self.definition.settings.schedule == "generational":
            job.reach_generation(previous + has_new_evaluations)
        else:
            generations = job.evaluations / self.definition.generation_size
            job.reach_generation(max(previous, math.ceil(generations) if stops else math.floor(generations)))
        if job.generation > previous or (job.results and stops) or (job.imported and not job.latest):
            record = not job.latest or is_recorded(job, self.definition, previous)
            front = self.measure_front(is_last=stops, record=record)
            track_front(self.database, job, front, self.driver.problem.scale.limits(job.focus))

    def measure_front(self, *, is_last: bool, record: bool) -> Points:
        front = self.driver.best(self._ledger).front
        self.settle_reference(front.F, is_last=is_last)
        best = self._ledger.best_value(front)
        measure = plan_entry(self.job, self.definition, self.driver.search, front.F, best)
        self.add_entry(measure(), record=record)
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
        proposal, has_new_imports = self._proposal, job.imported > self.job.imported
        if has_new_imports:
            job.note_exhausted(False)  # The turn has not seen them.
        if self.definition.summary.is_one_run:
            digests = [self._ledger.digest_of(design) for design, _ in proposal]
            if has_new_imports:
                are_known = designs.are_known(transaction, job, digests)
                proposal = [each for each, is_known in zip(proposal, are_known, strict=True) if not is_known]
            designs.add(transaction, job, digests)
        candidates.insert(transaction, job, proposal)
        job.count_proposed(len(proposal))
        if self._failure is not None:
            job.set_status("failed", transaction.now, self._failure)
        elif job.proposed == job.evaluations and job.absorbed == job.results and not job.importing:
            end_if_done(transaction, job, has_rules=bool(self.definition.stated.rules))
