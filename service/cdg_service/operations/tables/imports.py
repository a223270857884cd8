"""Import earlier results: all rows, or none."""

import hashlib
from collections.abc import Mapping

from cdg_service.errors import InvalidInput
from cdg_service.models.evaluations import ImportReply, ImportRequest
from cdg_service.operations.evaluating import free_results
from cdg_service.operations.evaluating.design_reading import ValueReader, value_readers
from cdg_service.operations.evaluating.leases import lock_problem_job
from cdg_service.operations.evaluating.result_checks import by_declared_names, read_result
from cdg_service.operations.fronts import reference
from cdg_service.operations.state import scheduling
from cdg_service.operations.state.definition import Definition, definition_of, pack_designs, pack_rows
from cdg_service.operations.tables.incoming_rows import ImportTable
from cdg_service.operations.tables.spreadsheet.reading import CsvFile, read_csv
from cdg_service.settings import Settings
from cdg_service.store import jobs
from cdg_service.store.database import Database
from cdg_service.store.idempotency import Repeatable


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
        reply = ImportReply(
            imported=len(table),
            failed=sum(error is not None for error in table.errors),
            skipped=table.skipped,
            first_id=job.next_id,
            ignored_columns=table.ignored_columns,
            renamed_columns=table.renamed_columns,
        )
        if (earlier := repeatable.recall(transaction)) is not None:
            reply["first_id"] = earlier["first_id"]
            return reply
        results = list(map(free_results.FreeResult, packed_designs, packed_values, table.errors))
        rows = free_results.add(transaction, job, definition, results)
        # Once there is a history, only a worker moves the reference, since it must measure that again.
        is_free = None in job.reference or (job.automatic_axes and not job.latest)
        if is_free and len(feasible := definition.feasible_objectives(rows)):
            reference.settle(transaction, job, definition, feasible, first_new=job.results - len(rows) + 1)
        scheduling.save(transaction, job, definition, announce=True)
        repeatable.remember(transaction, job, reply)
    return reply


def _read_json(request: ImportRequest, definition: Definition, most_rows: int) -> ImportTable:
    rows = request.items if request.evaluations is None else request.evaluations
    if rows is None or (request.items is not None and request.evaluations is not None):
        raise InvalidInput.at("evaluations", "give the rows once, as a list under this name")
    table = ImportTable(definition, most_rows)
    readers = value_readers(definition.problem)
    for position, row in enumerate(rows):
        if row.status == "pending":
            table.skip()
            continue
        path, owner = f"evaluations[{position}]", f"row {position + 1}"
        variables = by_declared_names(
            row.variables, definition.variable_names, f"{path}.variables", required=True, owner=owner
        )
        reading = read_result(row, definition, path, owner, known_failed=row.status == "failed")
        if row.status == "succeeded" and reading.error is not None:
            message = f"{owner}: says succeeded, but the row is a failure: {reading.error}"
            raise InvalidInput.at(f"{path}.status", message)
        table.add(_read_design(variables, readers, position), reading)
    return table


def _read_design(
    variables: Mapping[str, object], readers: dict[str, ValueReader], position: int
) -> list[float]:
    design = []
    for name, read in readers.items():
        try:
            design.append(read(variables[name]))
        except (ValueError, OverflowError) as error:
            raise ImportTable.refuse(position, name, str(error)) from None
    return design
