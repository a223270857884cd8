"""A step of a built-in benchmark: as many generations as fit in the turn."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from cdg_engine.driving.ledger import MemoryLedger
from cdg_service.operations.fronts.metrics import hypervolume, is_recorded, plan_entry
from cdg_service.operations.steps.base import Step
from cdg_service.operations.steps.stop_watch import end_if_done
from cdg_service.store.database import Transaction
from cdg_service.store.job_row import JobRow


class BenchmarkStep(Step):
    def advance(self, should_yield: Callable[[], bool]) -> None:
        # Measuring a surface takes a third of the time, in libraries that leave the interpreter free.
        # Measuring a curve takes less than two threads lose in handing the interpreter to and fro.
        is_curve = len(self.definition.problem.objective_names) <= 2
        with ThreadPoolExecutor(1, "cdg-measuring") as beside:
            entries = [
                (plan if is_curve else beside.submit(plan).result, record)
                for plan, record in self._run(should_yield)
            ]
        for measure, record in entries:
            self.add_entry(measure(), record=record)

    def _run(self, should_yield: Callable[[], bool]) -> Iterator[tuple[Callable[[], dict[str, Any]], bool]]:
        """Yields what measures each entry, and whether the history keeps it."""
        job, benchmark = self.job, self.definition.benchmark
        assert benchmark is not None
        driver, search = self.driver, self.driver.search
        ledger = MemoryLedger(driver.problem, job.budget, avoids_repeats=False)
        driver.focus_on(job.focus, ledger)
        while not job.budget.is_spent:
            driver.run_generation(benchmark.evaluate, ledger)
            job.reach_generation(search.generation)
            job.count_benchmark_evaluations(search.spent)
            record = is_recorded(job, self.definition, job.generation - 1)
            if self.watch.wants_hypervolume():
                job.track_gain(hypervolume(search.archive.objectives(), job.reference))
            is_last = job.budget.is_spent or self.watch.should_stop() or should_yield()
            if record or is_last:
                front = search.archive.objectives()
                yield plan_entry(job, self.definition, search, front), record
                self.add_snapshot(front, record=record)
            if is_last:
                return

    def store(self, transaction: Transaction, job: JobRow) -> None:
        end_if_done(transaction, job)
