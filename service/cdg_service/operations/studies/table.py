"""A study's table: the mean and deviation of each indicator, and rank-sum tests against the baseline."""

from collections.abc import Sequence
from statistics import stdev

from cdg_service.models.studies import Indicator, Mark, StudyTable, Summary, TableCell, TableRow
from cdg_service.operations.studies.results import CellResults, read_results
from cdg_service.store.database import Database

SIGNIFICANCE = 0.05


def get_table(database: Database, study_id: str) -> StudyTable:
    with database.read() as transaction:
        results = read_results(transaction, study_id)
    columns, baseline = results.settings.algorithms, results.settings.baseline
    starts = range(0, len(results.cells), len(columns))
    rows = [_row(results.cells[start : start + len(columns)], columns.index(baseline)) for start in starts]
    return StudyTable(baseline=baseline, significance=SIGNIFICANCE, columns=columns, rows=rows)


def _row(row: Sequence[CellResults], baseline: int) -> TableRow:
    summaries = zip(
        row, _summarise(row, baseline, "igd"), _summarise(row, baseline, "hypervolume"), strict=True
    )
    cells = [
        TableCell(column=results.cell.column, runs=len(results.runs), igd=igd, hypervolume=hypervolume)
        for results, igd, hypervolume in summaries
    ]
    return TableRow(label=row[0].cell.row, benchmark=row[0].cell.benchmark, cells=cells)


def _summarise(row: Sequence[CellResults], baseline: int, indicator: Indicator) -> list[Summary]:
    means = [results.mean(indicator) for results in row]
    known = [mean for mean in means if mean is not None]
    best = (min if indicator == "igd" else max)(known) if len(set(known)) > 1 else None
    summaries = []
    for column, (results, mean) in enumerate(zip(row, means, strict=True)):
        values = results.values(indicator)
        p_value, mark = compare(
            values, [] if column == baseline else row[baseline].values(indicator), indicator
        )
        deviation = stdev(values) if len(values) > 1 else None
        is_best = mean is not None and mean == best
        summaries.append(Summary(mean=mean, std=deviation, p_value=p_value, mark=mark, best=is_best))
    return summaries


def compare(
    values: list[float], baseline: list[float], indicator: Indicator
) -> tuple[float | None, Mark | None]:
    """Wilcoxon's two-sided rank-sum test, which is Mann and Whitney's, with their correction for ties."""
    if not (values and baseline):
        return None, None
    if len({*values, *baseline}) == 1:
        return 1.0, "similar"
    from scipy.stats import mannwhitneyu  # Slow to import, and most processes never show a table.

    larger_pairs, p_value = map(float, mannwhitneyu(values, baseline))
    if p_value >= SIGNIFICANCE:
        return p_value, "similar"
    is_larger = larger_pairs > len(values) * len(baseline) / 2
    return p_value, "worse" if is_larger == (indicator == "igd") else "better"
