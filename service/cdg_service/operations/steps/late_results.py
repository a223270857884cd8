"""A step of a job that has succeeded: take in results that came later, so that its metrics stay true."""

from collections.abc import Callable

from cdg_service.operations.steps.problem import ProblemStep
from cdg_service.store.database import Transaction
from cdg_service.store.job_row import JobRow


class LateResultsStep(ProblemStep):
    def advance(self, should_yield: Callable[[], bool]) -> None:
        self.learn()
        self.measure_front(is_last=True, record=False)

    def store(self, transaction: Transaction, job: JobRow) -> None:
        """There is nothing to propose, and the job has ended already."""
