"""Evaluating one candidate with a program: its folder, its input, and what came of it."""

import json
import os
import re
import shutil
import signal
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice, product
from pathlib import Path
from typing import Any

from cdg_client.errors import ModelChangedError, SetupError
from cdg_client.models import Candidate, Names, Result
from cdg_client.results import OutputError, failure, success
from cdg_client.simulator.digests import digest
from cdg_client.simulator.filling import placeholder_values
from cdg_client.simulator.folders import fresh_folder
from cdg_client.simulator.output import parse_output, read_ends
from cdg_client.simulator.placeholders import fill, find
from cdg_client.simulator.process import STDERR, STDIN, STDOUT, run_process
from cdg_client.simulator.templates import Template

# Of one argument. They are looked at around each evaluation.
MOST_WATCHED_FILES = 1_000

_QUOTED_LINES = 12
# Marks a result file that came with a copied folder, as from a trial by hand, until the program writes it.
_LONG_AGO = 10**18
_SECRETS = ("CDG_API_KEY", "CDG_DATABASE_URL")
_OPTION_WITH_VALUE = re.compile(r"-[\w-]+=")


@dataclass(frozen=True)
class Program:
    """How to run a simulator. Relative paths are relative to `origin`, the folder where the user stands."""

    command: tuple[str, ...]
    templates: tuple[Template, ...] = ()
    copies: tuple[Path, ...] = ()
    result_file: Path | None = None
    timeout: float | None = None
    clean: bool = False
    origin: Path = field(default_factory=Path.cwd)

    def __post_init__(self) -> None:
        inputs = self._input_names()
        if repeated := [name for name in inputs if inputs.count(name) > 1]:
            raise SetupError(f"Two input files would both be called {repeated[0]}.")
        if missing := [path for path in self.copies if not (self.origin / path).exists()]:
            raise SetupError(f"Cannot copy {missing[0]}: it does not exist.")
        if self.result_file and (self.result_file.is_absolute() or ".." in self.result_file.parts):
            raise SetupError("The result file must be inside each evaluation's own folder, such as out.txt.")

    def check_executable(self) -> None:
        if "{" not in self.command[0]:
            self.executable({})

    def executable(self, variables: Mapping[str, Any]) -> str:
        return self._executable(fill(self.command[0], variables, is_argument=True))

    def arguments(self, variables: Mapping[str, Any]) -> list[str]:
        return [self.executable(variables), *(self._argument(word, variables) for word in self.command[1:])]

    def named_paths(self, choices: Mapping[str, Sequence[Any]]) -> Iterator[tuple[Path, bool]]:
        """The paths to which arguments lead evaluations, and whether each was given as relative.

        An argument such as meshes/{size}.msh leads to one for each of the variable's `choices`.
        """
        for word in self.command[1:]:
            written = word.removeprefix(match[0] if (match := _OPTION_WITH_VALUE.match(word)) else "")
            names = list({found.name for found in find(written, choices, is_argument=True)})
            for values in islice(product(*(choices[name] for name in names)), MOST_WATCHED_FILES):
                variables = dict(zip(names, values, strict=True))
                path = self._argument(written, variables)
                if path.startswith("/") and os.path.exists(path):  # noqa: PTH110
                    yield Path(path), path != fill(written, variables, is_argument=True)

    def write_inputs(self, folder: Path, variables: Mapping[str, Any]) -> None:
        for path in self.copies:
            source = (self.origin / path).resolve()
            if source.is_dir():
                if folder.resolve().is_relative_to(source):
                    raise SetupError(
                        f"Cannot copy {path} into a folder inside itself. Choose another --workdir."
                    )
                shutil.copytree(source, folder / path.name)
            else:
                shutil.copy(source, folder / path.name)
        if self.result_file and (folder / self.result_file).is_file():
            os.utime(folder / self.result_file, ns=(_LONG_AGO, _LONG_AGO))
        for template in self.templates:
            for place in {Path(), *self._places_in_copies(template)}:
                template.write(folder / place, variables)

    def _places_in_copies(self, template: Template) -> Iterator[Path]:
        """Where a copied folder has the template. A program would read an old filled file there."""
        home = (self.origin / template.source).parent.resolve()
        for path in self.copies:
            if home.is_relative_to(source := (self.origin / path).resolve()):
                yield path.name / home.relative_to(source)

    def _input_names(self) -> list[str]:
        return [*(template.name for template in self.templates), *(path.name for path in self.copies)]

    def _is_in_own_folder(self, word: str) -> bool:
        path = Path(word)
        return not path.parts or path == self.result_file or path.parts[0] in self._input_names()

    def _executable(self, word: str) -> str:
        if Path(word).parts and self._is_in_own_folder(word):
            return f"./{Path(word)}"
        if "/" not in word and (found := shutil.which(word)):
            return str(Path(found).absolute())
        # Links are not followed: a virtual environment's python is one.
        path = self.origin / word
        if not path.is_file():
            raise SetupError(f"Cannot find the program {word}.")
        if not os.access(path, os.X_OK):
            raise SetupError(f"{word} is not executable. Use chmod +x, or name its interpreter before it.")
        return str(path)

    def _argument(self, word: str, variables: Mapping[str, Any]) -> str:
        """The filled argument. One that names the user's file gets its full path, to work from any folder."""
        option = match[0] if (match := _OPTION_WITH_VALUE.match(word)) else ""
        written = word.removeprefix(option)
        filled = fill(written, variables, is_argument=True)
        # A bare word such as `build` may be a subcommand, and a variable's value is never a path by itself.
        if "/" in written.partition("{")[0]:
            is_users = os.path.exists(self.origin / filled)  # noqa: PTH110 (Path raises for too long a name)
        else:
            is_users = filled == written and os.path.isfile(self.origin / filled)  # noqa: PTH113
        if not is_users or filled.startswith("/") or self._is_in_own_folder(filled):
            return option + filled
        return option + os.path.join(self.origin, filled.removeprefix("./"))  # noqa: PTH118 (keeps a last slash)


@dataclass(frozen=True)
class Simulator:
    """A program attached to a job. It is plain data, so it can travel to another machine."""

    program: Program
    job_id: str
    names: Names
    folder: Path
    copy_digests: Mapping[Path, str | None] = field(default_factory=dict)
    stand_ins: Mapping[str, Any] = field(default_factory=dict)

    def evaluate(self, candidate: Candidate, is_abandoned: Callable[[], bool]) -> Result:
        """Run the program for one candidate. Raises `SetupError` for what is no fault of the design."""
        values = placeholder_values(candidate.variables, self.stand_ins)
        arguments = self.program.arguments(values)
        try:
            with fresh_folder(self.folder / str(candidate.id)) as folder:
                self.program.write_inputs(folder.path, values)
                (folder.path / STDIN).write_text(json.dumps(candidate.variables) + "\n")
                # Checked here, and after the copying, since an evaluation may have waited in a queue.
                if changed := [
                    path.name for path, known in self.copy_digests.items() if digest(path) != known
                ]:
                    raise ModelChangedError(changed)
                environment = self._environment(candidate, folder.path)
                status = run_process(
                    arguments, folder, environment, timeout=self.program.timeout, is_abandoned=is_abandoned
                )
                return self._result(candidate, status, folder.path)
        except OSError as error:
            raise SetupError(f"Cannot set up evaluation {candidate.id} in {self.folder}: {error}") from None

    def _result(self, candidate: Candidate, status: int | None, folder: Path) -> Result:
        try:
            result = success(candidate, self.names, self._output(status, folder))
        except OutputError as error:
            return failure(candidate, f"{error}{_last_words(folder, quote_output=status != 0)}")
        if self.program.clean:
            shutil.rmtree(folder, ignore_errors=True)
        return result

    def _environment(self, candidate: Candidate, folder: Path) -> dict[str, str]:
        inherited = {name: value for name, value in os.environ.items() if name not in _SECRETS}
        return inherited | {
            "PWD": str(folder),
            "CDG_JOB_ID": self.job_id,
            "CDG_CANDIDATE_ID": str(candidate.id),
            "CDG_ATTEMPT": str(candidate.attempt),
            "CDG_ORIGIN": str(self.program.origin),
        }

    def _output(self, status: int | None, folder: Path) -> object:
        if status is None:
            raise OutputError(f"The program timed out after {self.program.timeout:g} s.")
        if status < 0:
            raise OutputError(f"The program was ended by signal {-status} ({signal.strsignal(-status)}).")
        if status > 0:
            raise OutputError(f"The program exited with status {status}.")
        name = self.program.result_file or STDOUT
        try:
            if (folder / name).stat().st_mtime_ns == _LONG_AGO:
                raise OutputError(f"The program did not write {name}. The one there came with --copy.")
            return parse_output(read_ends(folder / name), self.names, is_file=name != STDOUT)
        except OSError as error:
            raise OutputError(f"Cannot read the result file {name}: {error.strerror}.") from None


def _last_words(folder: Path, *, quote_output: bool) -> str:
    # Many older codes report their trouble on standard output.
    streams = [(STDERR, "error"), (STDOUT, "output")] if quote_output else [(STDERR, "error")]
    for name, label in streams:
        if (folder / name).is_file() and (text := read_ends(folder / name).strip()):
            return f" Standard {label} ends:\n" + "\n".join(text.split("\n")[-_QUOTED_LINES:])
    return ""
