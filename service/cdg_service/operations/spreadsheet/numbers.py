"""Read numbers as people and spreadsheets write them, and refuse those that could mean two things."""

import math
import re
from collections.abc import Iterable
from typing import Literal

from cdg_service.errors import quote

Decimal = Literal["point", "comma"]

_MARKS: dict[Decimal, str] = {"point": ".", "comma": ","}
_NO_VALUE = {"", "nan", "-nan", "na", "n/a", "null", "none", "#n/a", "#div/0!", "#num!", "#value!", "#nv"}
_INFINITE = re.compile(r"([+-]?)(?:inf|infinity|∞)")
_SPELLING = str.maketrans({"−": "-", "\N{NO-BREAK SPACE}": " ", "\N{NARROW NO-BREAK SPACE}": " ", "’": "'"})
# 1,234 is a little over one in half of the world, and over a thousand in the other half.
_TWO_READINGS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)


def _form(mark: str, other_mark: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}([{other_mark} '])\d{{3}}(?:\1\d{{3}})*"
    return re.compile(rf"[+-]?(?:(?:\d+|{grouped})(?:[{mark}]\d*)?|[{mark}]\d+)(?:[ed][+-]?\d+)?", re.ASCII)


_FORMS = {".": _form(".", ","), ",": _form(",", ".")}
_PLAIN = re.compile(r"-?\d+(?:\.\d+)?(?:e[+-]\d+)?", re.ASCII)


def _normalize(cell: str) -> str:
    return cell.translate(_SPELLING).strip().lower()


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The marks that some cell uses in a way that only a decimal mark can be used."""
    marks: set[str] = set()
    for cell in cells:
        # Once a mark is known, only a cell with the other one can tell more.
        if ("," in cell and "," not in marks) or ("." in cell and "." not in marks):
            fitting = [mark for mark, form in _FORMS.items() if form.fullmatch(_normalize(cell))]
            if len(fitting) == 1:
                marks.update(fitting)
    return marks


class NumberReader:
    def __init__(self, *, delimiter: str, marks_seen: set[str], stated: Decimal | None) -> None:
        usual = "," if delimiter == ";" else "."
        self._stated = stated is not None
        # The mark under which a cell with two readings is read, if the file leaves no doubt about it.
        self._mark: str | None = None
        if stated is not None:
            self._mark = _MARKS[stated]
        elif len(marks_seen) <= 1:
            self._mark = next(iter(marks_seen), usual)

    def read(self, cell: str) -> float:
        """NaN for a cell that says that there is no value. Raises ValueError with the cause."""
        if self._mark == "." and _PLAIN.fullmatch(cell):
            return float(cell)
        text = _normalize(cell)
        if text in _NO_VALUE:
            return math.nan
        if infinite := _INFINITE.fullmatch(text):
            return float(infinite[1] + "inf")
        if not self._stated and (unclear := _TWO_READINGS.fullmatch(text)) and unclear[1] != self._mark:
            raise ValueError(
                f"{quote(cell)} could be {text.replace(',', '.')} or {text.replace(unclear[1], '')}; "
                "remove thousands separators, or name the decimal mark with decimal=point or decimal=comma"
            )
        marks = [self._mark or "."] if self._stated else sorted(_FORMS, key=lambda mark: mark != self._mark)
        for mark in marks:
            if _FORMS[mark].fullmatch(text):
                digits = re.sub(rf"[^\d{mark}ed+-]", "", text)
                return float(digits.replace(",", ".").replace("d", "e"))
        raise ValueError(f"{quote(cell)} is not a number")
