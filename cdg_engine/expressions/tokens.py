"""An expression's text, cut into tokens that know their place."""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

from cdg_engine.errors import SettingError

LONGEST_TEXT = 20_000

TokenKind = Literal["number", "text", "name", "quoted_name", "sign", "end"]

_WORDS = ("and", "or", "not", "in", "if", "else")
_DIGITS = r"[0-9]+(?:_[0-9]+)*"
_TOKEN = re.compile(
    rf"""\s*(?:
        (?P<number>(?:{_DIGITS}(?:\.(?:{_DIGITS})?)?|\.{_DIGITS})(?:[eE][+-]?{_DIGITS})?)
      | (?P<text>'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")
      | (?P<name>[^\W\d]\w*)
      | (?P<quoted_name>`(?:[^`]|``)+`)
      | (?P<sign>\*\*|//|[<>=!]=|&&|\|\||\S)
    )""",
    re.VERBOSE,
)
_SHOWN_AROUND = 30


class Token(NamedTuple):
    kind: TokenKind
    text: str
    start: int


@dataclass(frozen=True)
class Source:
    """An expression as the user wrote it, and the setting that holds it."""

    text: str
    field: str

    @cached_property
    def tokens(self) -> list[Token]:
        if len(self.text) > LONGEST_TEXT:
            raise SettingError(self.field, f"an expression has at most {LONGEST_TEXT:,} characters")
        text = self.text.rstrip()
        return [*map(self._token, _TOKEN.finditer(text)), Token("end", "", len(text))]

    def names(self) -> list[str]:
        """Those that it reads, which leaves out the functions that it calls."""
        pairs = zip(self.tokens, self.tokens[1:], strict=False)
        return [token.text for token, after in pairs if token.kind.endswith("name") and after.text != "("]

    def error(self, position: int, message: str, advice: str = "") -> SettingError:
        start, end = max(position - _SHOWN_AROUND, 0), position + _SHOWN_AROUND
        shown = "..." * (start > 0) + self.text[start:end] + "..." * (end < len(self.text))
        place = f"at character {position + 1} of {shown!r}"
        return SettingError(self.field, f"{message} {place}" + f"; {advice}" * bool(advice))

    def _token(self, match: re.Match[str]) -> Token:
        kind = str(match.lastgroup)
        text, start = match[kind], match.start(kind)
        if kind == "text":
            if re.search(r"""\\[^\\'"]""", text.replace("\\\\", "")):
                raise self.error(start, "unknown escape in the text", "write a backslash twice")
            return Token("text", re.sub(r"\\(.)", r"\1", text[1:-1]), start)
        if kind == "quoted_name":
            return Token("quoted_name", text[1:-1].replace("``", "`"), start)
        if kind == "number":
            return Token("number", text, start)
        if text in ("'", '"', "`"):
            raise self.error(start, f"{text} is never closed")
        return Token("name" if kind == "name" and text not in _WORDS else "sign", text, start)


def quoted_name(name: str) -> str:
    """Any name as an expression may spell it."""
    return "`" + name.replace("`", "``") + "`"
