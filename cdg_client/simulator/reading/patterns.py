"""The matches of a user's regular expression, in bounded time."""

import re
import time
from collections.abc import Iterator

from cdg_client.results import OutputError
from cdg_client.simulator.reading.rules import ReadRule
from cdg_client.simulator.reading.sightings import Sighting
from cdg_client.simulator.reading.text_file import TextFile

# A match may span lines, so a block's end is searched again together with the next block.
_LONGEST_MATCH = 1 << 16
_SECONDS, _SECONDS_PER_CHARACTER = 5.0, 5e-7


def matches(file: TextFile, rule: ReadRule) -> Iterator[Sighting]:
    pattern, seconds_left = rule.compiled(), _SECONDS
    blocks = _from_heading(file, rule.after)
    number, text = next(blocks, (1, ""))
    position = 0
    while text:
        following = next(blocks, (0, ""))[1]
        limit = max(len(text) - _LONGEST_MATCH, 0) if following else len(text)
        seconds_left = min(seconds_left, _SECONDS) + _SECONDS_PER_CHARACTER * len(text)
        started, spans = time.thread_time(), []
        try:
            # Without the interpreter's lock, so that leases are renewed meanwhile.
            for match in pattern.finditer(text, position, concurrent=True, timeout=max(seconds_left, 0.1)):
                if match.start() >= limit:
                    break
                position = match.end()
                if match[1] is not None:
                    spans.append(match.span(1))
        except (TimeoutError, MemoryError):
            raise OutputError(
                "the pattern takes too long; avoid repeats within repeats, such as (a+)+, and a leading .*"
            ) from None
        seconds_left -= time.thread_time() - started
        line_number, counted = number, 0
        for start, end in spans:
            line_number, counted = line_number + text.count("\n", counted, start), start
            before, after = text[max(start - 60, 0) : start], text[end : end + 40]
            value = text[start:end]
            line = before.rpartition("\n")[2] + value + after.partition("\n")[0]
            yield Sighting(value, line_number, line, _cut_short(before, value, after))
        if not following:
            return
        # One character stays before the position, so that ^ and \b see what precedes it.
        position = max(position, limit)
        kept = max(position - 1, 0)
        number, text, position = number + text.count("\n", 0, kept), text[kept:] + following, position - kept


def _cut_short(before: str, value: str, after: str) -> str | None:
    """[\\d.]+ works until the first value with an exponent or a sign, and then gives a wrong number."""
    if not (value[-1:].isdigit() or value.endswith(".")) or not (value[0].isdigit() or value[0] in "+-."):
        return None
    rest = after[1:].removeprefix("+").removeprefix("-") if after[:1] in tuple("eEdD") else ""
    loses_end = rest[:1].isdigit() or (after[:1] == "." and after[1:2].isdigit())
    # In a row of cells a comma parts two numbers, but not after a name.
    has_comma = re.match(r",\d", after) and "." not in value and before.rstrip().endswith(("=", ":"))
    loses_end = loses_end or bool(has_comma or ("." in value and re.match(r"[+-]\d{3}(?![\d.])", after)))
    loses_sign = value[0] not in "+-" and before.endswith("-") and not before[-2:-1].isalpha()
    loses_start = before[-1:].isdigit() and value[0] not in "+-"
    is_exponent = before.rstrip("+-")[-1:] in tuple("eE") and before.rstrip("+-")[-2:-1].isdigit()
    if (
        loses_end
        or loses_sign
        or loses_start
        or is_exponent
        or (before[-1:] == "." and before[-2:-1].isdigit())
    ):
        return f"the pattern takes only {value!r} of a longer number; write \\s(\\S+) to take it whole"
    return None


def _from_heading(file: TextFile, heading: str | None) -> Iterator[tuple[int, str]]:
    blocks = file.blocks()
    for number, block in blocks if heading else ():
        if (at := block.find(heading or "")) >= 0:
            yield number + block.count("\n", 0, at), block[at:]
            break
    yield from blocks
