"""Which job a `cdg run` was working on, so that the same command continues it."""

import hashlib
import json
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TextIO

from cdg_client.errors import SetupError
from cdg_client.locks import try_lock


class Bookmark:
    """A file named after the command, and locked while that runs. Without a file, nothing is remembered."""

    def __init__(self, file: TextIO | None) -> None:
        self._file = file

    def job_id(self) -> str | None:
        if self._file is None:
            return None
        self._file.seek(0)
        return self._file.read().strip() or None

    def other_job_ids(self) -> Iterator[str]:
        """The jobs that other commands left unfinished in this folder, newest first."""
        if self._file is None:
            return
        own, found = Path(self._file.name), []
        for path in set(own.parent.iterdir()) - {own}:
            with suppress(OSError), path.open("r+", errors="replace") as file:
                if try_lock(file.fileno()) is not False and (job_id := file.read().strip()):
                    found.append((path.stat().st_mtime, job_id))
        yield from (job_id for _, job_id in sorted(found, reverse=True))

    def remember(self, job_id: str) -> None:
        if self._file is not None:
            self._file.truncate(0)
            self._file.write(job_id)
            self._file.flush()
            os.fsync(self._file.fileno())

    def forget(self) -> None:
        if self._file is not None:
            Path(self._file.name).unlink(missing_ok=True)

    @property
    def is_kept(self) -> bool:
        return self._file is not None


@contextmanager
def open_bookmark(workdir: Path, command: object) -> Iterator[Bookmark]:
    digest = hashlib.sha256(json.dumps(command, sort_keys=True, default=str).encode()).hexdigest()
    path = workdir / ".unfinished" / digest[:20]
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        file = path.open("a+", errors="replace")
    except OSError as error:
        raise SetupError(f"Cannot write to {workdir}: {error.strerror}. Choose another --workdir.") from None
    with file:
        # While the same command is still running, this one is a run of its own.
        yield Bookmark(None if try_lock(file.fileno()) is False else file)
