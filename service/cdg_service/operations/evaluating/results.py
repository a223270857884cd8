"""Take results. A tell only appends; the worker learns from them later."""

from collections.abc import Mapping, Sequence

from cdg_service.models.evaluations import Outcome, Receipt, Result, TellReply, TellRequest
from cdg_service.operations.evaluating.completion import Completed, complete
from cdg_service.operations.evaluating.failure_streaks import stop_at_a_failed_opening
from cdg_service.operations.evaluating.free_results import add_once
from cdg_service.operations.evaluating.leases import (
    expire_leases,
    find_by_ids,
    finish,
    lease_out,
    lock_problem_job,
    require_issued,
)
from cdg_service.operations.evaluating.result_checks import read_result
from cdg_service.operations.evaluating.tokens import designs_of, token_of
from cdg_service.operations.state import scheduling
from cdg_service.operations.state.definition import Definition
from cdg_service.store import candidates, evaluations
from cdg_service.store.candidates import CandidateRow
from cdg_service.store.database import Database
from cdg_service.store.evaluations import EvaluationRow


def tell(database: Database, job_id: str, request: TellRequest, key: str | None = None) -> TellReply:
    """With `ask`, it also leases what is on offer now, in the same commit. `key` is that ask's."""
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
        own, echoed = _find_designs(request.results, open_rows | stored, definition)
        designs = own | echoed
        completed = dict(
            zip(
                designs,
                complete(definition, [*designs.values()], [readings[at] for at in designs]),
                strict=True,
            )
        )
        receipts: list[Receipt] = []
        strays = []
        for at, result in enumerate(request.results):
            outcome = ledger.enter(result, completed[at]) if at in own else "mismatch"
            receipts.append({"id": result.id, "outcome": outcome})
            if outcome in ("failed", "retrying") and result.error is None and (error := completed[at].error):
                receipts[-1]["error"] = error
            if outcome == "mismatch" and result.variables and at in completed:
                strays.append((receipts[-1], completed[at]))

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
        reply = TellReply(status=job.status, results=receipts)
        if request.ask is not None:
            announce |= expire_leases(transaction, job, definition)
            reply["ask"] = lease_out(transaction, job, definition, request.ask, key)
        scheduling.save(transaction, job, definition, announce=announce)
    return reply


def _find_designs(
    results: Sequence[Result], rows: Mapping[int, CandidateRow | EvaluationRow], definition: Definition
) -> tuple[dict[int, bytes], dict[int, bytes]]:
    """By position: the designs that are their id's own, and the others that a token and variables give."""
    own, echoes = {}, {}
    for at, result in enumerate(results):
        row = rows.get(result.id)
        if row is not None and (not result.token or result.token == token_of(row.design)):
            own[at] = row.design
        elif result.token and result.variables:
            echoes[at] = (result.token, result.variables)
    return own, designs_of(echoes, definition) if echoes else {}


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

    def enter(self, result: Result, completed: Completed) -> Outcome:
        candidate_id, error = result.id, completed.error
        candidate = self._open.get(candidate_id) or self._finished[candidate_id]
        if isinstance(candidate, EvaluationRow):
            return self._enter_late(candidate, completed)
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
        row = EvaluationRow(
            candidate_id, candidate.tag, candidate.design, completed.measured, error, False, completed.texts
        )
        self._finished[candidate_id] = self.newly_finished[candidate_id] = row
        return "accepted" if error is None else "failed"

    def _may_retry(self, candidate: CandidateRow, attempt: int | None) -> bool:
        attempt = min(attempt or candidate.attempt, candidate.attempt)
        if not candidate.is_closed(attempt):
            candidate.close(attempt)
            candidate.failures += 1
        return candidate.failures <= self._retries

    def _enter_late(self, earlier: EvaluationRow, completed: Completed) -> Outcome:
        error = completed.error
        if earlier.error is None:
            return "duplicate"
        if earlier.imported and error is None:
            return "mismatch"  # An imported failure is no candidate's, so the success is kept beside it.
        if error is not None:
            return "failed"
        row = self._finished[earlier.id] = earlier._replace(
            measured=completed.measured, error=None, texts=completed.texts
        )
        if row.id in self.newly_finished:
            self.newly_finished[row.id] = row
        else:
            self.rescued.append(row)
        return "accepted"
