"""Results that no candidate of this job paid for: imported ones, and those told under a stale id."""

from collections.abc import Sequence

from cdg_engine.algorithms.base import IMPORTED
from cdg_service.operations.evaluating.completion import Completed
from cdg_service.operations.evaluating.leases import withdraw
from cdg_service.operations.state.definition import Definition
from cdg_service.store import candidates, designs, evaluations
from cdg_service.store.database import Transaction
from cdg_service.store.evaluations import EvaluationRow
from cdg_service.store.job_row import JobRow


def add(
    transaction: Transaction, job: JobRow, definition: Definition, results: Sequence[Completed], first_id: int
) -> list[EvaluationRow]:
    """Store results that the job has accepted. Their designs are not issued any more."""
    rows = [
        EvaluationRow(row_id, IMPORTED, result.design, result.measured, result.error, True, result.texts)
        for row_id, result in enumerate(results, first_id)
    ]
    evaluations.append(transaction, job, rows)
    job.count_imported(len(rows))
    if not definition.settings.noisy:
        known = {row.design for row in rows}
        designs.add(transaction, job, map(designs.digest_of, known))
        withdraw(
            transaction,
            job,
            [row for row in candidates.never_issued(transaction, job) if row.design in known],
        )
    return rows


def add_once(
    transaction: Transaction, job: JobRow, definition: Definition, results: Sequence[Completed]
) -> dict[Completed, int]:
    """Store those of the results that the job lacks, since a tell may be repeated. Returns each one's id."""
    stored = evaluations.by_designs(transaction, job, {result.design for result in results})
    ids = {Completed(row.design, row.measured, row.error, row.texts): row.id for row in stored}
    if new := [result for result in dict.fromkeys(results) if result not in ids]:
        rows = add(transaction, job, definition, new, job.accept_import(len(new)))
        ids |= {result: row.id for result, row in zip(new, rows, strict=True)}
    return ids
