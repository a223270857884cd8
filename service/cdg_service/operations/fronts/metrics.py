"""Hypervolume and IGD, and their history."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from cdg_engine.fronts import indicators
from cdg_engine.kernels.arrays import FloatArray
from cdg_engine.search import Search
from cdg_service.operations.fronts.snapshots import unpack
from cdg_service.operations.state.definition import Definition
from cdg_service.operations.state.job_ledger import read_log
from cdg_service.operations.state.saved_state import load_archive
from cdg_service.store import history, snapshots
from cdg_service.store.database import Transaction
from cdg_service.store.job_row import JobRow
from cdg_service.store.snapshots import SnapshotRow

Reference = Sequence[float | None]

# About this many generations are recorded. Measuring a benchmark costs more than a generation of it.
_BENCHMARK_ENTRIES = 20
_PROBLEM_ENTRIES = 500
# With more objectives one hypervolume takes a tenth of a second, so only some entries are measured again.
_MOST_CHEAP_OBJECTIVES, _MOST_COSTLY_ENTRIES = 5, 40


def measure(definition: Definition, F: FloatArray, reference: Reference) -> dict[str, Any]:
    return {"hypervolume": hypervolume(F, reference), "igd": _igd(definition, F), "front_size": len(F)}


def hypervolume(F: FloatArray, reference: Reference) -> float | None:
    return None if None in reference else _finite(indicators.hypervolume(F, np.array(reference)))


def _igd(definition: Definition, F: FloatArray) -> float | None:
    if definition.benchmark is None:
        return None
    return _finite(indicators.igd(F, definition.benchmark.true_front()))


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def plan_entry(
    job: JobRow, definition: Definition, search: Search, front: FloatArray, best: float | None = None
) -> Callable[[], dict[str, Any]]:
    """What measures the present state for the history. The job and its search may move on meanwhile."""
    counts, reference = {"generation": job.generation, "evaluations": job.evaluations}, job.reference
    population = None if definition.benchmark is None else search.population().F
    return lambda: {
        **({} if best is None else {"best": best}),
        **counts,
        **measure(definition, front, reference),
        "population_igd": None if population is None else _igd(definition, population),
        "reference": reference,
    }


def is_recorded(job: JobRow, definition: Definition, previous_generation: int) -> bool:
    """Whether history keeps the step from `previous_generation` to the job's present one."""
    entries = _PROBLEM_ENTRIES if definition.benchmark is None else _BENCHMARK_ENTRIES
    stride = math.ceil(job.max_evaluations / definition.generation_size / entries)
    if job.generation < stride:  # Most happens early, so powers of two are kept as well.
        return job.generation.bit_length() > previous_generation.bit_length()
    return job.generation // stride > previous_generation // stride


def start_new_stretch(transaction: Transaction, job: JobRow, definition: Definition) -> None:
    """Close the history under the old reference point, and measure the present under the job's new one."""
    if not job.latest:
        return
    latest = job.latest
    closing = [] if history.read(transaction, job)[-1:] == [latest] else [latest]
    summary = definition.summary(definition.problem, lambda: read_log(transaction, job, definition))
    front = summary.best(lambda: load_archive(transaction, job, definition).best()).front
    job.record_metrics({**latest, **measure(definition, front.F, job.reference), "reference": job.reference})
    history.append(transaction, job, [*closing, job.latest])


def remeasured_history(transaction: Transaction, job: JobRow, reference: Reference) -> list[dict[str, Any]]:
    """The recorded entries under another reference, each measured on its snapshot of the front."""
    entries = history.read(transaction, job)
    samples = {(row.generation, row.evaluations): row for row in snapshots.recorded(transaction, job)}
    is_costly = len(reference) > _MOST_CHEAP_OBJECTIVES
    stride = math.ceil(len(entries) / _MOST_COSTLY_ENTRIES) if is_costly else 1
    remeasured = []
    for position, entry in enumerate(entries):
        sample = samples.get((entry["generation"], entry["evaluations"]))
        volume = None if sample is None or position % stride else _remeasure(entry, sample, reference)
        remeasured.append({**entry, "hypervolume": volume, "reference": reference})
    return remeasured


def _remeasure(entry: dict[str, Any], sample: SnapshotRow, reference: Reference) -> float | None:
    F = unpack(sample.objectives, len(reference))
    volume = hypervolume(F, reference) if len(F) else None
    if volume is None or len(F) == sample.front_size or entry["hypervolume"] is None:
        return volume
    # What the sample lacks of the whole front is known under the old reference, and lies within a wider one.
    if all(old <= new for old, new in zip(entry["reference"], reference, strict=True)):
        return _finite(volume + max(entry["hypervolume"] - (hypervolume(F, entry["reference"]) or 0), 0))
    return volume


def read_entries(transaction: Transaction, job: JobRow) -> list[dict[str, Any]]:
    """The recorded entries, always ending with the latest generation."""
    entries, latest = history.read(transaction, job), job.latest
    return [*entries, latest] if latest and entries[-1:] != [latest] else entries
