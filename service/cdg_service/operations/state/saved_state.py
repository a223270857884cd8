"""A job's search, in its driver, to and from the parts of its checkpoint."""

from collections.abc import Mapping

from cacheout import LRUCache

from cdg_engine.designs.evaluated import Points
from cdg_engine.driving.driver import Driver
from cdg_engine.fronts.archive import Archive
from cdg_engine.state.named_arrays import nest, unnest
from cdg_engine.state.upgrades import POPULATION
from cdg_service.operations.state.definition import Definition
from cdg_service.store import checkpoints
from cdg_service.store.checkpoints import DamagedCheckpoint, Part
from cdg_service.store.database import Transaction
from cdg_service.store.job_row import JobRow

_LARGEST_KEPT_BYTES = 2_000_000
# Each with all that it would be restored from, so that one that is out of date is never used.
_kept_drivers = LRUCache(maxsize=8)


def pack_search(driver: Driver) -> dict[Part, bytes]:
    search = driver.search
    state, population = search.save(), search.archive.as_kept(search.population())
    own = {name: array for name, array in state.items() if not name.startswith("archive.")}
    return {
        "search": checkpoints.pack(own),
        "archive": checkpoints.pack(unnest("archive", state)),
        "population": checkpoints.pack(POPULATION.stamp(population.save())),
    }


def keep_search(job: JobRow, driver: Driver, parts: Mapping[Part, bytes]) -> None:
    """Spare the job's next turn the unpacking, if it comes to this process. `parts` are what was stored."""
    if sum(map(len, parts.values())) <= _LARGEST_KEPT_BYTES:
        _kept_drivers.set(job.id, ((parts["search"], parts["archive"], job.max_evaluations), driver))


def load_search(transaction: Transaction, job: JobRow, definition: Definition) -> Driver:
    packed, archive = (_read(transaction, job, definition, part) for part in ("search", "archive"))
    kept: tuple[object, Driver] | None = _kept_drivers.get(job.id)
    # The turn will change it, so only the thread that takes it out may have it.
    if kept and _kept_drivers.delete(job.id) and kept[0] == (packed, archive, job.max_evaluations):
        return kept[1]
    driver = definition.new_driver(job.max_evaluations)
    if packed is not None:
        if archive is None:
            raise DamagedCheckpoint("its archive is missing")
        driver.search.restore(checkpoints.unpack(packed) | nest("archive", checkpoints.unpack(archive)))
    return driver


def load_archive(transaction: Transaction, job: JobRow, definition: Definition) -> Archive:
    archive = definition.problem.new_archive(keeps_designs=definition.checkpoints_have_designs)
    if (packed := _read(transaction, job, definition, "archive")) is not None:
        archive.restore(checkpoints.unpack(packed))
    return archive


def load_population(transaction: Transaction, job: JobRow, definition: Definition) -> Points:
    if (packed := _read(transaction, job, definition, "population")) is None:
        return definition.successful_points([])
    return Points.load(POPULATION.upgrade(checkpoints.unpack(packed)))


def _read(transaction: Transaction, job: JobRow, definition: Definition, part: Part) -> bytes | None:
    packed = checkpoints.read(transaction, job, part)
    if packed is None and (job.absorbed if definition.benchmark is None else job.evaluations):
        raise DamagedCheckpoint(f"its {part} is missing")
    return packed
