"""A step of a built-in benchmark: as many generations as fit in the turn."""

from collections.abc import Callable

from cdg_service.operations.fronts.metrics import hypervolume, is_recorded
from cdg_service.operations.state import scheduling
from cdg_service.operations.steps.base import Step
from cdg_service.store.database import Transaction
from cdg_service.store.job_row import JobRow


class BenchmarkStep(Step):
    def advance(self, should_yield: Callable[[], bool]) -> None:
        job, benchmark = self.job, self.definition.benchmark
        assert benchmark is not None
        while job.evaluations < job.max_evaluations:
            self.search.run_generation(benchmark.evaluate)
            job.reach_generation(self.search.generation)
            job.count_benchmark_evaluations(self.search.spent)
            record = is_recorded(job, self.definition, job.generation - 1)
            if self.watch.wants_hypervolume():
                job.track_gain(hypervolume(self.search.archive.front()[0].F, job.reference))
            is_last = job.evaluations == job.max_evaluations or self.watch.should_stop() or should_yield()
            if record or is_last:
                self.measure(self.search.archive.front()[0].F, record=record)
            if is_last:
                return

    def store(self, transaction: Transaction, job: JobRow) -> None:
        if job.evaluations == job.max_evaluations:
            job.set_status("succeeded", transaction.now, scheduling.budget_spent(job))
