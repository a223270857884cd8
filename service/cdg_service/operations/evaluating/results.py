"""Take results. A tell only appends; the worker learns from them later."""

import numpy as np

from cdg_service.models.evaluations import Outcome, Receipt, Result, TellReply, TellRequest
from cdg_service.operations.evaluating.failure_streaks import stop_at_a_failed_opening
from cdg_service.operations.evaluating.free_results import FreeResult, add_once
from cdg_service.operations.evaluating.leases import find_by_ids, finish, lock_problem_job, require_issued
from cdg_service.operations.evaluating.result_checks import read_result
from cdg_service.operations.evaluating.tokens import design_of, token_of
from cdg_service.operations.state import scheduling
from cdg_service.operations.state.definition import pack_rows
from cdg_service.store import candidates, evaluations
from cdg_service.store.candidates import CandidateRow
from cdg_service.store.database import Database
from cdg_service.store.evaluations import EvaluationRow


def tell(database: Database, job_id: str, request: TellRequest) -> TellReply:
    with database.write() as transaction:
        job, definition = lock_problem_job(transaction, job_id)
        readings = [
            read_result(result, definition, f"results[{position}]", f"id {result.id}")
            for position, result in enumerate(request.results)
        ]
        open_rows, stored = find_by_ids(transaction, job, [result.id for result in request.results])
        untied = {position: result.id for position, result in enumerate(request.results) if not result.token}
        require_issued(open_rows, stored, untied, "results[{}].id")
        ledger = _Ledger(open_rows, stored, definition.settings.retries)
        packed = pack_rows(np.array([reading.values for reading in readings]))
        receipts, strays = [], []
        for result, reading, measured in zip(request.results, readings, packed, strict=True):
            receipts.append(Receipt(id=result.id, outcome=ledger.enter(result, measured, reading.error)))
            if receipts[-1]["outcome"] == "mismatch" and result.token and result.variables:
                design = design_of(result.token, result.variables, definition)
                if design is not None:
                    strays.append((receipts[-1], FreeResult(design, measured, reading.error)))

        job.count_issued(ledger.newly_issued)
        candidates.update(transaction, job, ledger.retrying.values())
        status_before, finished = job.status, list(ledger.newly_finished.values())
        finish(transaction, job, finished)
        if ledger.rescued:
            evaluations.replace(transaction, job, ledger.rescued)
            job.count_rescued(len(ledger.rescued), transaction.now)
        if strays:
            kept_as = add_once(transaction, job, definition, [stray for _, stray in strays])
            for receipt, stray in strays:
                receipt["kept_as"] = kept_as[stray]
        stop_at_a_failed_opening(transaction, job, definition, finished)
        announce = bool(ledger.retrying or strays) or job.status != status_before
        scheduling.save(transaction, job, definition, announce=announce)
    return TellReply(status=job.status, results=receipts)


class _Ledger:
    """The effect of one request's results, taken in order. A request may hold an id more than once."""

    def __init__(
        self, open_rows: dict[int, CandidateRow], finished: dict[int, EvaluationRow], retries: int
    ) -> None:
        self._open = open_rows
        self._finished = finished
        self._retries = retries
        self.retrying: dict[int, CandidateRow] = {}
        self.newly_finished: dict[int, EvaluationRow] = {}
        self.rescued: list[EvaluationRow] = []  # Stored as failures, and now successes.
        self.newly_issued = 0

    def enter(self, result: Result, measured: bytes, error: str | None) -> Outcome:
        candidate_id = result.id
        candidate = self._open.get(candidate_id) or self._finished.get(candidate_id)
        if candidate is None or (result.token and result.token != token_of(candidate.design)):
            return "mismatch"
        if isinstance(candidate, EvaluationRow):
            return self._enter_late(candidate, measured, error)
        if candidate.attempt == 0:
            # The token shows that it was issued, before the database went back to a backup.
            if error is not None and self._retries:
                return "retrying"
            self.newly_issued += 1
        elif error is not None and self._may_retry(candidate, result.attempt):
            self.retrying[candidate_id] = candidate
            return "retrying"
        del self._open[candidate_id]
        self.retrying.pop(candidate_id, None)
        row = EvaluationRow(candidate_id, candidate.tag, candidate.design, measured, error)
        self._finished[candidate_id] = self.newly_finished[candidate_id] = row
        return "accepted" if error is None else "failed"

    def _may_retry(self, candidate: CandidateRow, attempt: int | None) -> bool:
        attempt = min(attempt or candidate.attempt, candidate.attempt)
        if not candidate.is_closed(attempt):
            candidate.close(attempt)
            candidate.failures += 1
        return candidate.failures <= self._retries

    def _enter_late(self, earlier: EvaluationRow, measured: bytes, error: str | None) -> Outcome:
        if earlier.error is None:
            return "duplicate"
        if earlier.imported and error is None:
            return "mismatch"  # An imported failure is no candidate's, so the success is kept beside it.
        if error is not None:
            return "failed"
        row = self._finished[earlier.id] = earlier._replace(measured=measured, error=None)
        if row.id in self.newly_finished:
            self.newly_finished[row.id] = row
        else:
            self.rescued.append(row)
        return "accepted"
