"""Read a job's front."""

from dataclasses import dataclass

from cdg_engine.designs.evaluated import Points
from cdg_engine.fronts.archive import Archive
from cdg_engine.fronts.compromise import find_knee
from cdg_engine.fronts.spread_subset import spread_subset
from cdg_service.models.fronts import Front, FrontSource, Point
from cdg_service.operations.fronts.averages import JobAverages
from cdg_service.operations.fronts.metrics import measure
from cdg_service.operations.fronts.told_values import table_of
from cdg_service.operations.state.cache import RecentlyUsed
from cdg_service.operations.state.definition import Definition, definition_of
from cdg_service.operations.state.new_results import new_results
from cdg_service.operations.state.packing import pack_designs
from cdg_service.operations.state.recovery import repairing
from cdg_service.operations.state.results_table import ResultsTable
from cdg_service.operations.state.saved_state import load_archive, load_population
from cdg_service.store import evaluations, jobs, labels
from cdg_service.store.database import Database, Transaction
from cdg_service.store.job_row import JobRow

_Merged = tuple[Points, bool, Points]

# A large import waits unmerged for as long as its job is paused, while a dashboard reads it again and again.
_LARGE_MERGE = 2_000
_large_merges: RecentlyUsed[tuple[str, int, int], _Merged] = RecentlyUsed(capacity=4)


@dataclass(frozen=True)
class FrontReading:
    job: JobRow
    definition: Definition
    points: Points
    thinned: bool
    whole: Points  # Of which `points` may be only some.
    table: ResultsTable  # The `points`, as the user knows them.
    least_violating: ResultsTable
    baseline: ResultsTable  # With one row or none.
    labels: dict[bytes, str]

    def show(self, table: ResultsTable) -> list[Point]:
        return self.definition.show_points(table, self.labels)


def read_front(
    database: Database, job_id: str, *, source: FrontSource = "archive", size: int | None = None
) -> FrontReading:
    return repairing(database, job_id, lambda: _read(database, job_id, source, size))


def _read(database: Database, job_id: str, source: FrontSource, size: int | None) -> FrontReading:
    with database.read() as transaction:
        job = jobs.get(transaction, job_id)
        definition = definition_of(transaction, job)
        averages = JobAverages(transaction, job, definition) if definition.settings.noisy else None
        population = load_population(transaction, job, definition) if source == "population" else None
        # Beside a population, the archive only tells what comes nearest while nothing is feasible.
        needs_archive = population is None or (len(population) == 0 and bool(definition.constraints))
        archive = load_archive(transaction, job, definition) if needs_archive and not averages else None
    points = nearest = definition.stored_points([])
    thinned = False
    if averages is not None:
        archive = averages.archive()
        points, thinned, nearest = *archive.front(), archive.least_violating()
        if population is not None:
            with database.read() as transaction:
                members = pack_designs(definition.designs_with_ids(transaction, job, population.ids))
            population, _ = averages.archive(averages.rows_of(members)).front()
    elif archive is not None:
        points, thinned, nearest = _with_new_results(database, job, definition, archive)
    if population is not None:
        points, thinned = population, False
    shown = points if size is None or size >= len(points) else points.take(spread_subset(points.F, size))
    with database.read() as transaction:
        baseline = _baseline(transaction, job, definition, averages)
        tables = [
            table_of(transaction, job, definition, each, averages) for each in (shown, nearest, baseline)
        ]
        designs = (design for table in tables for design in pack_designs(table.X))
        labelled = labels.of_designs(transaction, job, designs)
    return FrontReading(job, definition, shown, thinned, points, tables[0], tables[1], tables[2], labelled)


def _baseline(
    transaction: Transaction, job: JobRow, definition: Definition, averages: JobAverages | None
) -> Points:
    first = labels.baseline(transaction, job)
    if averages is not None:
        rows = averages.rows_of(first)
        return averages.points.take(rows[rows >= 0])
    return definition.successful_points(evaluations.by_designs(transaction, job, first)).take(slice(1))


def _with_new_results(database: Database, job: JobRow, definition: Definition, archive: Archive) -> _Merged:
    moment = (job.id, job.absorbed, job.results)
    if (merged := _large_merges.get(moment)) is None:
        for rows in new_results(database, job, definition):
            archive.add(definition.successful_points(rows))
        merged = (*archive.front(), archive.least_violating())
        if job.results - job.absorbed > _LARGE_MERGE:
            _large_merges.put(moment, merged)
    return merged


def show_front(reading: FrontReading) -> Front:
    job, definition = reading.job, reading.definition
    metrics = measure(definition, reading.points.F, job.reference)
    knee = find_knee(reading.whole.F, reading.whole.ids)
    return Front(
        generation=job.generation,
        thinned=reading.thinned,
        hypervolume=metrics["hypervolume"],
        igd=metrics["igd"],
        reference_point=definition.scale.show_reference(job.reference),
        knee_id=None if knee is None else int(reading.whole.ids[knee]),
        points=reading.show(reading.table),
        least_violating=reading.show(reading.least_violating),
        baseline=next(iter(reading.show(reading.baseline)), None),
    )
