"""Each of an evaluation's values, read by its rule or found by itself; or why it is missing."""

import difflib
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from cdg_client.models import Names
from cdg_client.results import MisfitError, OutputError, declared_values, excerpt
from cdg_client.simulator.reading.by_name import Agreement, column_called, sightings_by_name
from cdg_client.simulator.reading.last_line import parse_output, values_on_own_lines
from cdg_client.simulator.reading.numbers import parse_number
from cdg_client.simulator.reading.patterns import matches
from cdg_client.simulator.reading.rules import ReadRule
from cdg_client.simulator.reading.sightings import Found, Sighting, reduced
from cdg_client.simulator.reading.tables import TableReader, cells
from cdg_client.simulator.reading.text_file import TextFile

# Gives the default file for None. Raises `OutputError` for one that cannot be read.
OpenFile = Callable[[Path | None], TextFile]

_MOST_COMPARED_LINES = 2_000


@dataclass
class Findings:
    """Each result's name is in `found`, or has a sentence in `missing`."""

    found: dict[str, Found] = field(default_factory=dict)
    missing: dict[str, str] = field(default_factory=dict)


def read_results(
    names: Names, rules: Mapping[str, ReadRule], open_file: OpenFile, *, is_file: bool
) -> Findings:
    """Raises `OutputError` for what spoils all values, such as a failure that the program reports."""
    findings = Findings()
    for name, rule in rules.items():
        try:
            findings.found[name] = _by_rule(name, names, rule, open_file(rule.file))
        except OutputError as error:
            findings.missing[name] = f"Cannot read {name} with {rule}: {str(error).removesuffix('.')}."
    if (rest := names.without(rules)).results:
        try:
            file = open_file(None)
        except OutputError as error:
            findings.missing |= dict.fromkeys(rest.results, str(error))
        else:
            tables = [r for r in rules.values() if r.pattern is None and (r.after or r.column)]
            has_table = any(rule.file is None or rule.file.name == file.path.name for rule in tables)
            _find_by_themselves(findings, names, rest, file, is_file, has_table)
    return findings


def _by_rule(name: str, names: Names, rule: ReadRule, file: TextFile) -> Found:
    sightings: Iterable[Sighting]
    if rule.pattern is not None:
        sightings, lack = matches(file, rule), "nothing matches"
        clue = rule.after or max(re.findall(r"(?<!\\)[^\W\d][\w ]*", rule.pattern), key=len, default=name)
    elif isinstance(title := rule.column, str):
        sightings = cells(
            file, rule.after, partial(column_called, title, ()), title, dict(names.units).get(name)
        )
        lack = "no header names that column and all others (if one has no name, give the column's number)"
        clue = rule.after or title
    elif rule.after is not None or rule.column is not None:
        sightings, lack, clue = (
            cells(file, rule.after, title),
            "no rows of numbers follow",
            rule.after or name,
        )
    elif (words := file.ends().split()) and all(parse_number(word) is not None for word in words):
        sightings, lack, clue = cells(file, None, None), "no rows of numbers stand", name
    else:
        sightings = (sighting for _, sighting, _ in sightings_by_name(file, names, [name]))
        lack, clue = "no value has that name", name
    try:
        found = reduced(sightings, rule.reduce, is_text=name in names.texts)
    except OutputError as error:
        raise OutputError(f"in {file.label}, {error}") from None
    if found is None:
        raise OutputError(f"{lack} in {file.label}. {_seen(file, clue)}")
    return found._replace(place=f"{file.label}, {found.place}")


def _find_by_themselves(
    findings: Findings, names: Names, rest: Names, file: TextFile, is_file: bool, has_table: bool
) -> None:
    """`has_table` if a rule reads one in this file, so that bare numbers at its end may be a row of it."""
    text, misfit = file.ends(), ""
    line = excerpt(text.rstrip().rpartition("\n")[2].strip(), 120)
    last: dict[str, Found] = {}
    is_sure = True
    try:
        output = parse_output(text, names, is_file=is_file)
        is_bare = isinstance(output, list)
        count = len(output) if isinstance(output, list) else 0
        values = declared_values(names if count == len(names.results) else rest, output)
        last = {
            n: Found(v, f"{file.label}, last line: {line}") for n, v in values.items() if n in rest.results
        }
        # A lone number may as well be the last of a column, or a log's count of seconds.
        is_sure = not (is_bare and (count == 1 < len(names.results) or rest != names))
        if is_bare and has_table:
            last = {}
        elif not is_bare:
            last = {name: each for name, each in last.items() if not _has_other_unit(name, names, text)}
    except MisfitError as error:
        misfit = str(error)
    if is_sure:
        findings.found |= last
    wanted = [name for name in rest.results if name not in findings.found]
    if not _find_by_name(findings, names, wanted, file) and not (last and is_sure):
        column = values_on_own_lines(text, rest) if text.strip() and not has_table else {}
        findings.found |= {
            n: Found(v, f"{file.label}, one value per line") for n, v in column.items()
        } or last
    for name in wanted:
        if name not in findings.found and name not in findings.missing:
            seen = _seen(file, name) if findings.found or not misfit else f"{misfit} {_nearest(text, name)}"
            findings.missing[name] = f"Cannot find {name} by its name in {file.label}. {seen}".rstrip()


def _has_other_unit(name: str, names: Names, text: str) -> bool:
    """Whether the last line is a row of a table whose header gives a unit other than the declared one."""
    if not (unit := dict(names.units).get(name)):
        return False
    reader = TableReader(None, partial(column_called, name, names.without([name]).results), name, unit)
    *_, row = (reader.read(number, line) for number, line in enumerate(text.rstrip().split("\n")))
    return bool(row and row.doubt)


def _find_by_name(findings: Findings, names: Names, wanted: list[str], file: TextFile) -> bool:
    """Whether any of the names is there."""
    agreements = {name: Agreement(name, is_text=name in names.texts) for name in wanted}
    for name, sighting, is_row in sightings_by_name(file, names, wanted) if wanted else ():
        agreements[name].add(sighting, is_row)
    for name, agreement in agreements.items():
        try:
            if (found := agreement.found()) is not None:
                findings.found[name] = found._replace(place=f"{file.label}, {found.place}")
        except OutputError as error:
            findings.missing[name] = f"Cannot read {name} by its name in {file.label}: {error}."
    return any(name in findings.found or name in findings.missing for name in wanted)


def _seen(file: TextFile, clue: str) -> str:
    if not (text := file.ends().strip()):
        return "It is empty."
    ending = " / ".join(" ".join(line.split()) for line in text[-600:].split("\n")[-3:] if line.strip())
    return _nearest(text, clue) or f"It ends with {excerpt(ending)}."


def _nearest(text: str, clue: str) -> str:
    clue, lines = clue.strip().casefold(), [" ".join(line[:300].split()) for line in text.split("\n")]
    near = next(
        (line for line in reversed(lines) if re.search(rf"\b{re.escape(clue)}", line.casefold())), None
    )
    if near is None:
        by_word = {
            w: line for line in lines[-_MOST_COMPARED_LINES:] for w in re.findall(r"\w+", line.casefold())
        }
        near = next((by_word[word] for word in difflib.get_close_matches(clue, by_word, 1, 0.75)), None)
    return "" if near is None else f"The nearest line is {excerpt(near)}."
