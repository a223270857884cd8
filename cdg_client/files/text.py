"""Bytes as text, as editors, spreadsheets and solvers write them."""

import codecs
import json
import re
from collections.abc import Iterable

# For `errors=`. One log may hold the output of several programs, in UTF-8 and in a code page.
STRAY_BYTES = "cdg-stray-bytes"
_UP_TO_UTF8 = re.compile(rb"(?:[^\xc2-\xf4]++|.(?=[^\x80-\xbf]))*+")

_CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp1258", "cp874"),
    *("cp932", "gb18030", "cp949", "cp950", "mac-roman", "cp850", "cp437", "cp866"),
    "utf-8",  # With a stray byte.
)
_UTF16 = ("utf-16-le", "utf-16-be")  # With no mark, the first letter shows it only if that is Latin.
_SAMPLE_BYTES, _MOST_NAMES = 200_000, 200


def detect_encoding(start: bytes, stated: str | None = None) -> str:
    """That of a byte-order mark, else the stated one, else the form of Unicode that the first bytes show.

    Statistical detectors will not do: they take a short file of numbers for UTF-16, or its µ for Chinese.
    """
    # A log that was emptied while it was open begins with zeros.
    shown = json.detect_encoding(start[:4].removeprefix(bytes(4)))
    if shown in ("utf-16", "utf-32"):  # With its byte order, a file's end can be read, and written back.
        return f"{shown}-le" if start.startswith(codecs.BOM_LE) else f"{shown}-be"
    return shown if shown == "utf-8-sig" else stated or shown


def decode_by_names(data: bytes, stated: str | None, names: Iterable[str]) -> str:
    """A file does not say its code page, but the `names` that it may hold do. Raises `ValueError`."""
    encoding = detect_encoding(data, stated)
    # For where no name tells. A table may start with any letter, but mostly ends with a digit or a newline.
    by_its_end = {detect_encoding(data[-4:])}.intersection(_UTF16)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if stated or encoding != "utf-8":
            raise ValueError(f"line {line_of(error)} is not valid {encoding}") from None
        return _spelling_most(names, data, (*by_its_end, *_CODE_PAGES, *_UTF16))
    is_settled = stated or 0 not in data or text.startswith("\ufeff") or encoding == "utf-8-sig"
    return text if is_settled else _spelling_most(names, data, (*by_its_end, encoding, *_UTF16))


def _spelling_most(names: Iterable[str], data: bytes, encodings: Iterable[str]) -> str:
    names, found = sorted(names, key=str.isascii)[:_MOST_NAMES], {}
    for encoding in encodings:
        text = data[:_SAMPLE_BYTES].decode(encoding, "replace")
        lowered = text.casefold()
        # A short name appears by chance. Letter case counts too, since é in one code page is È in another.
        found[encoding] = [len(name) * ((name in text) + (name.casefold() in lowered)) for name in names]
    best = max(found, key=lambda encoding: sum(found[encoding]))
    for rival, counts in found.items():
        if sum(counts) == sum(found[best]) and counts != found[best]:
            raise ValueError(f"the file has other names or choices in {best} than in {rival}")
    return data.decode(best, "replace")


def line_of(error: UnicodeDecodeError) -> int:
    return error.object.count(b"\n", 0, error.start) + 1


def _read_stray_bytes(error: UnicodeError) -> tuple[str, int]:
    """What is not UTF-8 in a UTF-8 file is read as Windows-1252, the commonest code page."""
    assert isinstance(error, UnicodeDecodeError)
    if error.encoding != "utf-8":
        return "\N{REPLACEMENT CHARACTER}", error.end
    end = next(_UP_TO_UTF8.finditer(error.object, error.end)).end()
    return error.object[error.start : end].decode("cp1252", "replace"), end


codecs.register_error(STRAY_BYTES, _read_stray_bytes)


def with_plain_lines(text: str) -> str:
    """Without a byte-order mark or an end-of-file mark, and with every line ending as a newline."""
    return text.lstrip("\ufeff").rstrip("\x1a\0").replace("\r\n", "\n").replace("\r", "\n")
