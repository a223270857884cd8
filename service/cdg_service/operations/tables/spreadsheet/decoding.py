"""Find the text in a file's bytes."""

import codecs
import contextlib
from collections.abc import Iterable

from cdg_service.errors import InvalidInput, quote

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp1258", "cp874"),
    *("cp932", "gb18030", "cp949", "cp950", "mac-roman", "cp850", "cp437", "cp866"),
    "utf-8",  # With a stray byte.
)
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_SAMPLE_BYTES = 200_000
_MOST_WORDS = 200


def decode(data: bytes, charset: str | None, expected_words: Iterable[str]) -> str:
    """A file does not name its code page, so take the one in which the most expected words appear."""
    if data.startswith(_WORKBOOKS):
        raise InvalidInput.at("body", "this is a workbook, not CSV; save the sheet as CSV")
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None) or _unmarked_utf16(data)
    if encoding is None and charset is not None:
        encoding = _declared(charset)
    if encoding is None:
        with contextlib.suppress(UnicodeDecodeError):
            return data.decode()
        return data.decode(_best_code_page(data, expected_words), errors="replace")
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].count(b"\n") + 1
        raise InvalidInput.at(
            "body", f"line {line} is not valid {encoding}; save the file as UTF-8"
        ) from None


def _unmarked_utf16(data: bytes) -> str | None:
    # Digits and delimiters are ASCII, so in UTF-16 many bytes on one side are zero.
    even, odd = data[0:2_000:2], data[1:2_000:2]
    if odd.count(0) > len(odd) / 4 > even.count(0):
        return "utf-16-le"
    return "utf-16-be" if even.count(0) > len(even) / 4 > odd.count(0) else None


def _declared(charset: str) -> str:
    # Python also has codecs that are no character sets, such as base64 and punycode.
    families = (
        "utf-8",
        "utf-16",
        "utf-32",
        "ascii",
        "cp",
        "iso8859",
        "mac-",
        "koi8",
        "gb",
        "big5",
        "euc",
        "shift",
    )
    with contextlib.suppress(LookupError, ValueError):
        if (name := codecs.lookup(charset).name).startswith(families):
            return name
    raise InvalidInput.at("Content-Type", f"unknown charset {quote(charset)}")


def _best_code_page(data: bytes, expected_words: Iterable[str]) -> str:
    words = [word.casefold() for word in expected_words if not word.isascii()][:_MOST_WORDS]

    def words_found(encoding: str) -> int:
        text = data[:_SAMPLE_BYTES].decode(encoding, errors="replace").casefold()
        return sum(word in text for word in words)

    return max(_CODE_PAGES, key=words_found)
