"""A job as the command line describes it, before it exists."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cdg_client import CdgError, Client, Job
from cdg_client.files.documents import is_a_path
from cdg_client.simulator.describing.table import SimulatorSettings
from cdg_client.values.slots import with_slots
from cdg_service.cli.connection.service import Service
from cdg_service.cli.display.jobs import import_summary
from cdg_service.cli.display.terminal import say
from cdg_service.cli.files.jobs import read_job_file
from cdg_service.cli.files.results import import_file, naming
from cdg_service.cli.options import JobOptions, Reading

_OVERRIDES = ("max_evaluations", "seed", "algorithm", "from_job")


@dataclass(frozen=True)
class NewJob:
    settings: dict[str, Any]
    file: Path | None
    imports: list[Path]
    reading: Reading
    simulator: SimulatorSettings

    @classmethod
    def read(cls, target: str, options: JobOptions) -> "NewJob":
        """From a job file or a benchmark's name. Options that were given win over the file."""
        file = Path(target) if is_a_path(target) else None
        if file:
            settings, simulator = read_job_file(file)
            if "problem" in settings:
                settings.setdefault("name", _name_for(file))
        else:
            settings, simulator = {"benchmark": target}, SimulatorSettings()
        settings |= {name: value for name in _OVERRIDES if (value := getattr(options, name)) is not None}
        # Parameters that are no table are left for the service to refuse.
        if options.effort is not None and isinstance(parameters := settings.get("parameters") or {}, dict):
            settings["parameters"] = parameters | {"effort": options.effort}
        settings |= options.stops.as_settings(settings.get("stagnation"))
        return cls(settings, file, options.imports or [], options.reading, simulator)

    def create(self, service: Service, parallel: int | None = None) -> Job:
        """Create the job with its imports, or nothing at all."""
        client, settings = service.client, with_slots(self.settings, parallel)
        if isinstance(earlier := settings.get("from_job"), str):
            settings["from_job"] = service.job(earlier).id
        with naming(self.file):
            job = client.create_job(settings | {"paused": True} if self.imports else settings)
        if inherited := job.json.get("inherited"):
            skipped = f" Skipped {inherited['skipped']:,} that no longer fit." * bool(inherited["skipped"])
            say(f"Kept {inherited['imported']:,} results of job {settings['from_job']}.{skipped}")
        with deleted_on_error(client, job):
            for path in self.imports:
                say(import_summary(path, import_file(client, job.id, path, self.reading)))
        return client.resume(job.id) if self.imports and not settings.get("paused") else job


def _name_for(file: Path) -> str | None:
    name = file.absolute().parent.name if file.stem == "job" else file.stem
    return name if name and name.isprintable() else None


@contextmanager
def deleted_on_error(client: Client, job: Job) -> Iterator[None]:
    """Leave no empty job behind when the rest of its set-up fails."""
    try:
        yield
    except BaseException:
        with suppress(CdgError):
            client.delete(job.id)
        raise
