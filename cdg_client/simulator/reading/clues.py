"""What a file does have, to show where a value was not found."""

import re

from cdg_client.evaluating.results import excerpt
from cdg_client.simulator.reading.text_file import TextFile
from cdg_client.values.hints import closest

_MOST_COMPARED_LINES = 2_000


def quoted(line: str, length: int = 200) -> str:
    """With its gaps closed up, but for no-break spaces: shown as plain ones, they would hide the cause."""
    shown = excerpt(re.sub(r"[^\S\xa0\u202f]+", " ", line).strip(" "), length)
    return f"{shown} (with a no-break space)" if "\xa0" in line or "\u202f" in line else shown


def seen(file: TextFile, clue: str) -> str:
    if not (text := file.ends().strip()):
        return "It is empty."
    ending = " / ".join(line for line in text[-600:].split("\n")[-3:] if line.strip())
    return nearest(text, clue) or f"It ends with {quoted(ending)}."


def nearest(text: str, clue: str) -> str:
    clue, lines = clue.strip().casefold(), [line[:300] for line in text.split("\n")]
    start = re.compile(r"\b" + r"\s+".join(map(re.escape, clue.split())))
    if (near := next((line for line in reversed(lines) if start.search(line.casefold())), None)) is None:
        last_lines = lines[-_MOST_COMPARED_LINES:]
        by_word = {word: line for line in last_lines for word in re.findall(r"\w+", line.casefold())}
        near = by_word.get(closest(clue, by_word) or "")
    return "" if near is None else f"The nearest line is {quoted(near)}."
