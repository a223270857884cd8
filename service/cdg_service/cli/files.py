"""Reading job files and earlier results as editors save them, and writing exports whole."""

import json
import os
import re
import shutil
import sys
import tempfile
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, time
from pathlib import Path
from typing import Any, BinaryIO, Literal

from cdg_client import ApiError, Client
from cdg_client.errors import SetupError
from cdg_client.text import decode_leniently, detect_encoding, with_plain_lines
from cdg_service.cli.terminal import say

# What a line that cannot be parsed most likely suffers from.
_HINTS = {
    "[“”‘’„]": "Use straight quotes, not curly ones.",
    "\N{NO-BREAK SPACE}": "The line holds a no-break space, as text copied from a web page does.",
    r"^\s*(//|/\*)": "JSON has no comments, and TOML's start with #.",
    r",\s*[}\]]|^\s*[}\]]": "Is there a comma after the last item?",
}


def read_job_file(path: Path, needs: str = "A job needs a `problem` or a `benchmark`.") -> dict[str, Any]:
    """The settings in a TOML or JSON file. The service checks what they say."""
    if path.suffix.lower() in (".yaml", ".yml"):
        raise SetupError(f"{path}: write it as TOML or JSON, not YAML.")
    text = _decode(path, _read(path))
    is_json = path.suffix.lower() == ".json" or text.lstrip().startswith("{")
    settings = _parse_json(path, text) if is_json else _parse_toml(path, text)
    if not isinstance(settings, dict) or not settings:
        raise SetupError(f"{path} holds no settings. {needs}")
    return settings


@dataclass(frozen=True)
class ResultsFile:
    """Earlier results: a CSV file, or the JSON of an export or of a front."""

    path: Path
    encoding: str | None
    decimal: Literal["point", "comma"] | None

    def import_into(self, client: Client, job_id: str) -> dict[str, Any]:
        data = _read(self.path)
        start = data[:400].decode(detect_encoding(data), "replace").lstrip("\ufeff \t\r\n")
        with naming(self.path):
            if self.path.suffix.lower() == ".json" or start.startswith(("{", "[{")):
                return client.import_evaluations(job_id, self._json_rows(data))
            return client.import_csv(job_id, data, encoding=self.encoding, decimal=self.decimal)

    def _json_rows(self, data: bytes) -> list[Any]:
        rows = _parse_json(self.path, _decode(self.path, data, self.encoding))
        if isinstance(rows, dict):
            rows = next((rows[key] for key in ("evaluations", "items", "points") if key in rows), None)
        if not isinstance(rows, list):
            raise SetupError(
                f'{self.path} should hold {{"evaluations": [...]}}, as `cdg export --json` writes.'
            )
        return rows


@contextmanager
def naming(file: Path | None) -> Iterator[None]:
    """Put the service's objections to a file's content in the command line's terms."""
    try:
        yield
    except ApiError as error:
        if file is not None and error.status == 422:
            error.detail = f"{file}: {error.detail}"
            for parameter, option in (("decimal=", "--decimal"), ("charset=", "--encoding")):
                if parameter in error.detail:
                    error.add_note(f"On the command line, that is {option}.")
        raise


@contextmanager
def writing(path: Path | None) -> Iterator[BinaryIO]:
    """A scratch file that becomes `path`, or standard output, once it is complete."""
    if path is None or str(path) == "-":
        with _copied_to(sys.stdout.buffer) as file:
            yield file
        return
    try:
        # A pipe or a device is written to, never replaced.
        if path.exists() and not path.is_file():
            with path.open("wb") as target, _copied_to(target) as file:
                yield file
        else:
            with _replacing(path) as file:
                yield file
    except OSError as error:
        raise SetupError(f"Cannot write {path}: {error.strerror}.") from None


@contextmanager
def _copied_to(target: BinaryIO) -> Iterator[BinaryIO]:
    with tempfile.TemporaryFile() as scratch:
        yield scratch
        scratch.seek(0)
        shutil.copyfileobj(scratch, target)


@contextmanager
def _replacing(path: Path) -> Iterator[BinaryIO]:
    path = path.resolve()
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        with partial.open("wb") as file:
            yield file
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def _read(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise SetupError(f"Cannot read {path}: {error.strerror}.") from None


def _decode(path: Path, data: bytes, encoding: str | None = None) -> str:
    try:
        text = data.decode(encoding or detect_encoding(data))
    except LookupError:
        raise SetupError(f"There is no encoding called {encoding}.") from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        if encoding or error.encoding != "utf-8":
            raise SetupError(f"{path}, line {line}: not valid {error.encoding}. Save it as UTF-8.") from None
        text = decode_leniently(data, "utf-8")
        guess = text.split("\n")[line - 1].strip()[:120]
        say(f"{path} is not UTF-8, so it is read as Windows-1252. Check line {line}: {guess}", "yellow")
    return with_plain_lines(text)


def _parse_json(path: Path, text: str) -> Any:
    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        document: dict[str, Any] = {}
        for name, value in pairs:
            if name in document:
                raise SetupError(f"{path}: the field {name!r} is given twice.")
            document[name] = value
        return document

    try:
        return json.loads(text, object_pairs_hook=without_repeats)
    except json.JSONDecodeError as error:
        raise _syntax_error(path, text, error.lineno, f"{error.msg} (column {error.colno})") from None
    except (ValueError, RecursionError) as error:
        raise SetupError(f"{path}: {error}.") from None


def _parse_toml(path: Path, text: str) -> dict[str, Any]:
    try:
        settings = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        # Before Python 3.14, the position is only in the message.
        message, _, position = str(error).partition(" (at line ")
        line = int(position.partition(",")[0]) if position else text.rstrip("\n").count("\n") + 1
        raise _syntax_error(path, text, line, message) from None
    _refuse_dates(path, settings, "")
    return settings


def _syntax_error(path: Path, text: str, line: int, message: str) -> SetupError:
    whole_line = text.split("\n")[line - 1]
    quoted = whole_line.strip()[:120]
    hint = next((f"\n{hint}" for pattern, hint in _HINTS.items() if re.search(pattern, whole_line)), "")
    return SetupError(f"{path}, line {line}: {message}.\n  {quoted}{hint}")


def _refuse_dates(path: Path, value: object, field: str) -> None:
    if isinstance(value, date | time):
        raise SetupError(f"{path}: {field.lstrip('.')} is a date or time. Put it in quotes to make it text.")
    if isinstance(value, dict):
        for name, item in value.items():
            _refuse_dates(path, item, f"{field}.{name}")
    if isinstance(value, list):
        for index, item in enumerate(value):
            _refuse_dates(path, item, f"{field}[{index}]")
