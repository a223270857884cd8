"""A search to and from the parts of its checkpoint."""

from cdg_engine.designs.evaluated import Points
from cdg_engine.fronts.archive import Archive
from cdg_engine.search import Search
from cdg_engine.state.named_arrays import nest, unnest
from cdg_engine.state.upgrades import POPULATION
from cdg_service.operations.state.definition import Definition
from cdg_service.store import checkpoints
from cdg_service.store.checkpoints import Arrays, DamagedCheckpoint, Part
from cdg_service.store.database import Transaction
from cdg_service.store.job_row import JobRow


def pack_search(search: Search) -> dict[Part, bytes]:
    state = search.save()
    own = {name: array for name, array in state.items() if not name.startswith("archive.")}
    return {
        "search": checkpoints.pack(own),
        "archive": checkpoints.pack(unnest("archive", state)),
        "population": checkpoints.pack(POPULATION.stamp(search.population().save())),
    }


def load_search(transaction: Transaction, job: JobRow, definition: Definition) -> Search:
    search = definition.new_search(job.max_evaluations)
    if (state := _load(transaction, job, definition, "search")) is not None:
        archive = _load(transaction, job, definition, "archive") or {}
        search.restore(state | nest("archive", archive))
    return search


def load_archive(transaction: Transaction, job: JobRow, definition: Definition) -> Archive:
    archive = definition.new_archive()
    if (state := _load(transaction, job, definition, "archive")) is not None:
        archive.restore(state)
    return archive


def load_population(transaction: Transaction, job: JobRow, definition: Definition) -> Points:
    state = _load(transaction, job, definition, "population")
    return definition.stored_points([]) if state is None else Points.load(POPULATION.upgrade(state))


def _load(transaction: Transaction, job: JobRow, definition: Definition, part: Part) -> Arrays | None:
    if (packed := checkpoints.read(transaction, job, part)) is not None:
        return checkpoints.unpack(packed)
    if job.absorbed if definition.benchmark is None else job.evaluations:
        raise DamagedCheckpoint(f"its {part} is missing")
    return None
