"""Keep text from becoming a formula when a spreadsheet opens it, in a way that can be undone."""

import re

# A spreadsheet set to another delimiter starts new cells after `;`, a tab or a line break, inside quotes too.
# A leading space gets the apostrophe too, since readers drop it.
# Apostrophes that are already there get one more, so that `unescape` can tell them from ours.
_CELL_START = r"(?:^|(?<=[;\t\r\n]))"
_FORMULA = r"(?='*[ \"]*[=+\-@＝＋－＠])"
_TO_ESCAPE = re.compile(f"{_CELL_START}{_FORMULA}|^(?='*[ \t\r\n])")
_ESCAPED = re.compile(f"{_CELL_START}'{_FORMULA}|^'(?='*[ \t\r\n])")


def escape(text: str) -> str:
    return _TO_ESCAPE.sub("'", text)


def unescape(text: str) -> str:
    return _ESCAPED.sub("", text)
