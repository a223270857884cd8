"""A study's runs as they stand, cell by cell. Tables and plots start from these."""

from dataclasses import dataclass, field
from statistics import fmean

from cdg_service.errors import InvalidInput, unknown_name
from cdg_service.models.base import Page
from cdg_service.models.studies import Indicator, StudyRun, StudySettings
from cdg_service.operations.studies.plan import Cell
from cdg_service.store import studies
from cdg_service.store.database import Database, Transaction
from cdg_service.store.studies import RunRow, StudyRow


@dataclass(frozen=True)
class CellResults:
    number: int
    cell: Cell
    runs: list[RunRow] = field(default_factory=list)  # Those that succeeded.

    def values(self, indicator: Indicator) -> list[float]:
        return [value for run in self.runs if (value := getattr(run, indicator)) is not None]

    def mean(self, indicator: Indicator) -> float | None:
        return fmean(values) if (values := self.values(indicator)) else None


@dataclass(frozen=True)
class Results:
    study: StudyRow
    settings: StudySettings
    cells: list[CellResults]

    def of_benchmark(self, name: str | None) -> list[CellResults]:
        """The cells of the benchmark with this label, in any letter case, or of the first."""
        wanted = (self.settings.benchmarks[0] if name is None else name).casefold()
        if not (found := [results for results in self.cells if results.cell.benchmark.casefold() == wanted]):
            raise InvalidInput.at(
                "benchmark", unknown_name("benchmark", name or "", self.settings.benchmarks)
            )
        return found


def read_results(transaction: Transaction, study_id: str) -> Results:
    study = studies.get(transaction, study_id)
    cells = [CellResults(number, cell) for number, cell in enumerate(_read_cells(transaction, study))]
    for run in studies.list_runs(transaction, study):
        if run.outcome == "succeeded":
            cells[run.cell].runs.append(run)
    return Results(study, StudySettings.model_validate_json(study.settings), cells)


def _read_cells(transaction: Transaction, study: StudyRow) -> list[Cell]:
    return [Cell.model_validate_json(text) for text in studies.cell_settings(transaction, study)]


def list_runs(database: Database, study_id: str, *, limit: int, after: int | None) -> Page[StudyRun]:
    with database.read() as transaction:
        study = studies.get(transaction, study_id)
        cells = _read_cells(transaction, study)
        rows = studies.list_runs(transaction, study, after=-1 if after is None else after, limit=limit + 1)
    items = [
        StudyRun(
            benchmark=cells[run.cell].benchmark,
            row=cells[run.cell].row,
            column=cells[run.cell].column,
            seed=run.seed,
            job=run.job_id,
            status=run.outcome or "running",
            igd=run.igd,
            hypervolume=run.hypervolume,
        )
        for run in rows[:limit]
    ]
    return Page(items=items, next=str(rows[limit - 1].position) if len(rows) > limit else None)
