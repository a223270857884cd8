"""Steps of a job that has ended: take in results that came since, so that its metrics stay true."""

from collections.abc import Callable

from cdg_engine.kernels.arrays import FloatArray
from cdg_service.operations.steps.problem import ProblemStep
from cdg_service.store.database import Transaction
from cdg_service.store.job_row import JobRow


class LateResultsStep(ProblemStep):
    def advance(self, should_yield: Callable[[], bool]) -> None:
        self.learn()
        self.measure_front(is_last=True, record=False)

    def store(self, transaction: Transaction, job: JobRow) -> None:
        """There is nothing to propose, and the job has ended already."""


class MeasuringStep(LateResultsStep):
    """For a job that was cut short. It may go on, and half a generation would then change its course."""

    keeps_search = False

    def settle_reference(self, front: FloatArray, *, is_last: bool) -> None:
        """The reference point stays too."""

    def store(self, transaction: Transaction, job: JobRow) -> None:
        job.adopt_measuring(self.job)
