"""Import earlier results: all rows, or none."""

import hashlib
from collections.abc import Callable

from cdg_engine.algorithms.base import IMPORTED
from cdg_service.errors import InvalidInput, quote, unknown_name
from cdg_service.models.evaluations import ImportedEvaluation, ImportReply, ImportRequest
from cdg_service.models.problem import Variable, value_text
from cdg_service.operations.evaluating.leases import lock_problem_job
from cdg_service.operations.evaluating.result_checks import check_names, read_result
from cdg_service.operations.fronts.metrics import complete_reference
from cdg_service.operations.state import scheduling
from cdg_service.operations.state.definition import Definition, definition_of, pack_designs, pack_rows
from cdg_service.operations.tables.incoming_rows import ImportTable
from cdg_service.operations.tables.spreadsheet.reading import CsvFile, read_csv
from cdg_service.settings import Settings
from cdg_service.store import candidates, designs, evaluations, jobs
from cdg_service.store.database import Database, Transaction
from cdg_service.store.evaluations import EvaluationRow
from cdg_service.store.idempotency import Repeatable
from cdg_service.store.job_row import JobRow


def import_evaluations(
    database: Database, limits: Settings, job_id: str, source: ImportRequest | CsvFile, key: str | None = None
) -> ImportReply:
    with database.read() as transaction:
        definition = definition_of(transaction, jobs.get(transaction, job_id))
    definition.require_own_problem()
    # Reading is the slow part, so it comes before the lock.
    if isinstance(source, CsvFile):
        table = read_csv(source, definition, limits.max_import_rows)
    else:
        table = _read_json(source, definition, limits.max_import_rows)
    packed_designs, packed_values = pack_designs(table.designs()), pack_rows(table.measured())
    content = hashlib.sha256(b"".join(packed_designs + packed_values) + repr(table.errors).encode())
    repeatable = Repeatable.of(f"{job_id}/import", key, content.digest())

    with database.write() as transaction:
        job, _ = lock_problem_job(transaction, job_id)
        earlier: ImportReply | None = repeatable.recall(transaction)
        if earlier is not None:
            return earlier
        reply = ImportReply(
            imported=len(table),
            failed=sum(error is not None for error in table.errors),
            first_id=job.next_id,
            ignored_columns=table.ignored_columns,
        )
        columns = zip(packed_designs, packed_values, table.errors, strict=True)
        rows = [
            EvaluationRow(row_id, IMPORTED, design, values, error, imported=True)
            for row_id, (design, values, error) in enumerate(columns, job.next_id)
        ]
        _store(transaction, job, definition, rows)
        repeatable.remember(transaction, job, reply)
    return reply


def _store(transaction: Transaction, job: JobRow, definition: Definition, rows: list[EvaluationRow]) -> None:
    evaluations.append(transaction, job, rows)
    job.count_imported(len(rows))
    if None in job.reference:
        complete_reference(job, definition.feasible_objectives(rows))
    if not definition.settings.noisy:
        imported = {row.design for row in rows}
        designs.add(transaction, job, list(imported))
        needless = [row.id for row in candidates.never_issued(transaction, job) if row.design in imported]
        candidates.delete(transaction, job, needless)
        job.count_withdrawn(len(needless))
    scheduling.save(transaction, job, definition, announce=True)


def _read_json(request: ImportRequest, definition: Definition, most_rows: int) -> ImportTable:
    rows = request.items if request.evaluations is None else request.evaluations
    if rows is None or (request.items is not None and request.evaluations is not None):
        raise InvalidInput.at("evaluations", "give the rows once, as a list under this name")
    table = ImportTable(definition, most_rows)
    readers = {variable.name: _value_reader(variable) for variable in definition.problem.variables}
    for position, row in enumerate(rows):
        path, owner = f"evaluations[{position}]", f"row {position + 1}"
        if row.variables.keys() != readers.keys():
            check_names(
                row.variables, definition.variable_names, f"{path}.variables", required=True, owner=owner
            )
        reading = read_result(row, definition, path, owner, known_failed=row.status == "failed")
        if row.status == "succeeded" and reading.error is not None:
            message = f"{owner}: says succeeded, but the row is a failure: {reading.error}"
            raise InvalidInput.at(f"{path}.status", message)
        table.add(_read_design(row, readers, position), reading)
    return table


def _read_design(
    row: ImportedEvaluation, readers: dict[str, Callable[[object], float]], position: int
) -> list[float]:
    design = []
    for name, read in readers.items():
        try:
            design.append(read(row.variables[name]))
        except (ValueError, OverflowError) as error:
            raise ImportTable.refuse(position, name, str(error)) from None
    return design


def _value_reader(variable: Variable) -> Callable[[object], float]:
    if variable.choices is None:
        return _read_number
    # In Python, True equals 1.
    indices = {(isinstance(choice, bool), choice): index for index, choice in enumerate(variable.choices)}
    texts = {value_text(choice): index for index, choice in enumerate(variable.choices)}

    def read_choice(value: object) -> float:
        if not isinstance(value, str | int | float):
            raise ValueError(f"{quote(value)} is not one of the choices")
        index = indices.get((isinstance(value, bool), value), texts.get(value_text(value)))
        if index is None:
            raise ValueError(unknown_name("choice", value_text(value), texts))
        return index

    return read_choice


def _read_number(value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise ValueError(f"{quote(value)} is not a number")
    return float(value)
