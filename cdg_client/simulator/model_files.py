"""The user's files on which a program's results depend, and the record of those that a job began with."""

import json
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from cdg_client.errors import SetupError
from cdg_client.simulator.digests import files_in
from cdg_client.simulator.program import Program
from cdg_client.spool import write_durably

_SCRIPT = re.compile(r"\.(py|sh|bash|m|r|jl|js|mjs|ts|pl|rb|lua|tcl|awk|java|jar)", re.IGNORECASE)
_MOST_FILES_OF_A_FOLDER = 1_000


@dataclass(frozen=True)
class ModelFile:
    """An `argument` may be the program's input or its output. Only running it can tell."""

    role: Literal["template", "copy", "script", "argument"]
    name: str
    path: Path
    is_relative: bool = True

    @property
    def key(self) -> str:
        return f"{self.role} {self.name}"

    @property
    def is_shared(self) -> bool:
        """Whether a running evaluation reads this very file, not a copy of its own."""
        return self.role in ("script", "argument")


def model_files(program: Program, workdir: Path) -> list[ModelFile]:
    files = [
        *(
            ModelFile("template", each.source.name, program.origin / each.source)
            for each in program.templates
        ),
        *(ModelFile("copy", path.name, program.origin / path) for path in program.copies),
        *_executable(program),
    ]
    for named, is_relative in program.named_paths():
        for path in _files_behind(named, is_relative, workdir):
            is_script = _SCRIPT.fullmatch(path.suffix) or (path == named and _has_shebang(path))
            files.append(
                ModelFile("script" if is_script else "argument", _name(path, program), path, is_relative)
            )
    return list({file.key: file for file in files}.values())


def _executable(program: Program) -> Iterator[ModelFile]:
    # A cluster's machines may have a program that this one lacks.
    with suppress(SetupError):
        path = Path(program.executable({}))
        # An installed interpreter or solver changes with the system, and is not the user's model.
        is_users = not path.is_symlink() and path.is_relative_to(program.origin)
        if path.is_absolute() and (is_users or "/" in program.command[0] or _has_shebang(path)):
            yield ModelFile("script", _name(path, program), path)


def _files_behind(path: Path, is_relative: bool, workdir: Path) -> list[Path]:
    if not path.is_dir():
        return [path] if path.is_file() else []
    if not is_relative or workdir.resolve().is_relative_to(path.resolve()):
        return []
    files = files_in(path)
    return files if len(files) <= _MOST_FILES_OF_A_FOLDER else []


def _has_shebang(path: Path) -> bool:
    with suppress(OSError), path.open("rb") as file:
        return file.read(2) == b"#!"
    return False


def _name(path: Path, program: Program) -> str:
    return os.path.relpath(path, program.origin) if path.is_relative_to(program.origin) else str(path)


@dataclass(frozen=True)
class ModelRecord:
    """The command and the digests, by key, of the files that gave a job's results so far."""

    command: Sequence[str]
    digests: Mapping[str, str | None]

    @classmethod
    def read(cls, path: Path) -> "ModelRecord | None":
        try:
            stored = json.loads(path.read_bytes())
            return cls(list(stored["command"]), dict(stored["digests"]))
        except FileNotFoundError:
            return None
        except (OSError, ValueError, TypeError, KeyError) as error:
            raise SetupError(
                f"Cannot read {path} ({error}), which tells whether the model has changed. "
                "If it has not, delete that file."
            ) from None

    def write(self, path: Path) -> None:
        write_durably(path, json.dumps(vars(self), indent=1).encode())

    def changes(self, digests: Mapping[str, str | None]) -> list[str]:
        """The names of the files that differ. Another script is another command, not a changed file."""
        keys = {key for key in (*self.digests, *digests) if key.startswith(("template ", "copy "))}
        keys |= self.digests.keys() & digests.keys()
        return sorted({key.partition(" ")[2] for key in keys if self.digests.get(key) != digests.get(key)})
