"""Putting a design's values into arguments and input files."""

import json
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cdg_client.errors import SetupError
from cdg_client.text import UNDECODED, detect_encoding

# Enough of Python's format language for input with fixed columns: {x:10.4f}, {n:5d}, {alloy:<8}.
_FORMAT = r"(?::(?P<format>[<>]?\+?\d{0,3}(?:\.\d{1,2})?[dEeFfGgs]|[<>]\d{1,3}))?"


def fill(text: str, variables: Mapping[str, Any], *, formats: bool = False) -> str:
    """Replace each `{name}` of a variable. Other braces stay, and a value is never searched again."""

    def value(match: re.Match[str]) -> str:
        given, form = variables[match["name"]], match.groupdict().get("format")
        if not form:
            return given if isinstance(given, str) else json.dumps(given)
        try:
            return format(given, form)
        except (ValueError, TypeError):
            raise SetupError(f"The format of {match[0]} does not suit the value {given!r}.") from None

    return _placeholders(variables, formats).sub(value, text) if "{" in text else text


def _placeholders(names: Iterable[str], formats: bool) -> re.Pattern[str]:
    # Longest first, so that a variable called "a:5d" wins over "a" with a format.
    choices = "|".join(re.escape(name) for name in sorted(names, key=len, reverse=True))
    return re.compile(rf"\{{(?P<name>{choices}){_FORMAT if formats else ''}\}}")


@dataclass(frozen=True)
class Template:
    """An input file with placeholders. All else stays byte for byte: encoding, line ends and permissions."""

    source: Path
    text: str
    encoding: str
    mode: int

    @classmethod
    def read(cls, source: Path) -> "Template":
        try:
            data, mode = source.read_bytes(), source.stat().st_mode
            encoding = detect_encoding(data)
            # Bytes of a legacy code page pass through unchanged as surrogates.
            return cls(source, data.decode(encoding, "surrogateescape"), encoding, mode & 0o777)
        except OSError as error:
            raise SetupError(f"Cannot read the template {source}: {error.strerror}.") from None
        except UnicodeDecodeError as error:
            raise SetupError(f"Cannot read the template {source}: {error}.") from None

    @property
    def name(self) -> str:
        """The filled file's name."""
        return self.source.stem if self.source.suffix == ".template" else self.source.name

    def check(self, names: Iterable[str]) -> None:
        """Refuse a template that would stay wholly or partly unfilled, and so waste the budget."""
        names = list(names)
        if UNDECODED.search(self.text) and not all(name.isascii() for name in names):
            raise SetupError(
                f"The template {self.source} is not Unicode, so names beyond ASCII cannot be found in it. "
                "Save it as UTF-8."
            )
        if not _placeholders(names, formats=True).search(self.text):
            raise SetupError(
                f"The template {self.source} holds no placeholder such as {{{names[0]}}}. "
                "For a file that stays as it is, use --copy."
            )

    def write(self, folder: Path, variables: Mapping[str, Any]) -> None:
        target = folder / self.name
        target.write_bytes(fill(self.text, variables, formats=True).encode(self.encoding, "surrogateescape"))
        target.chmod(self.mode | 0o600)
