"""One number, as programs in any language print it."""

import re

# Fortran marks an exponent with E, D or Q, and drops the letter to make room for a third digit: 0.15-103.
NUMBER = (
    r"(?P<digits>[+-]?(?:\d+(?:\.\d*)?|\.\d+))(?:[edq](?P<exponent>[+-]?\d+)|(?P<bare>[+-]\d{3}))?"
    r"|(?P<word>[+-]?(?:nan|infinity|inf))(?:\(\w*\))?"
)
_NUMBER = re.compile(NUMBER, re.IGNORECASE | re.ASCII)


def parse_number(word: str) -> float | None:
    match = _NUMBER.fullmatch(word.strip().replace("\N{MINUS SIGN}", "-"))
    if match is None or (match["bare"] and "." not in match["digits"]):
        return None
    return float(match["word"] or f"{match['digits']}e{match['exponent'] or match['bare'] or 0}")
