"""Each of an evaluation's values, read by its rule or found by itself; or why it is missing."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from cdg_client.evaluating.results import MisfitError, OutputError, declared_values, excerpt
from cdg_client.models import Names
from cdg_client.simulator.reading.by_name import Agreement, sightings_by_name, wanted_column
from cdg_client.simulator.reading.by_rule import read_by_rule
from cdg_client.simulator.reading.clues import nearest, seen
from cdg_client.simulator.reading.last_line import parse_output, values_on_own_lines
from cdg_client.simulator.reading.rules import ReadRule
from cdg_client.simulator.reading.sightings import Found
from cdg_client.simulator.reading.tables.reader import TableReader
from cdg_client.simulator.reading.tables.remarks import is_sentence
from cdg_client.simulator.reading.text_file import TextFile

# Gives the default file for None. Raises `OutputError` for one that cannot be read.
OpenFile = Callable[[Path | None], TextFile]


@dataclass
class Findings:
    """Each result's name is in `found`, or has a sentence in `missing`."""

    found: dict[str, Found] = field(default_factory=dict)
    missing: dict[str, str] = field(default_factory=dict)
    sought: dict[str, str] = field(default_factory=dict)  # Where a name was sought in vain, and a clue.


def read_results(
    names: Names, rules: Mapping[str, ReadRule], open_file: OpenFile, *, is_file: bool
) -> Findings:
    """Raises `OutputError` for what spoils all values, such as a failure that the program reports."""
    findings = Findings()
    for name, rule in rules.items():
        try:
            findings.found[name] = read_by_rule(name, names, rule, open_file(rule.file))
        except OutputError as error:
            findings.missing[name] = f"Cannot read {name} with {rule}: {str(error).removesuffix('.')}."
    if (rest := names.without(rules)).results:
        try:
            file = open_file(None)
        except OutputError as error:
            findings.missing |= dict.fromkeys(rest.results, str(error))
        else:
            tables = [rule for rule in rules.values() if rule.reads_table]
            has_table = any(rule.file is None or rule.file.name == file.path.name for rule in tables)
            _find_by_themselves(findings, names, rest, file, is_file, has_table)
    return findings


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
        # A lone number may as well be the last of a column, or a log's count of seconds.
        is_sure = not (is_bare and (count == 1 < len(names.results) or rest != names))
        for name, value in values.items():
            if name in rest.results and not (has_table if is_bare else _has_other_unit(name, names, text)):
                last[name] = Found(value, f"{file.label}, last line: {line}")
    except MisfitError as error:
        misfit = str(error)
        if re.search(r"\d\\(xa0|u202f)\d", line):
            misfit += " A no-break space in the last line parts two numbers; print no thousands separators."
    if is_sure:
        findings.found |= last
    wanted = [name for name in rest.results if name not in findings.found]
    if not _find_by_name(findings, names, wanted, file) and not (last and is_sure):
        column = values_on_own_lines(text, rest) if text.strip() and not has_table else {}
        place = f"{file.label}, one value per line"
        findings.found |= {name: Found(value, place) for name, value in column.items()} or last
    for name in wanted:
        if name not in findings.found and name not in findings.missing:
            clue = seen(file, name) if findings.found or not misfit else f"{misfit} {nearest(text, name)}"
            if header := _header_at_end(name, names, text):
                clue = f"No rows follow the header {excerpt(header)}."
            findings.sought[name] = f"in {file.label}. {clue}".rstrip()
            findings.missing[name] = f"Cannot find {name} by its name {findings.sought[name]}"


def _header_at_end(name: str, names: Names, text: str) -> str | None:
    line = next((" ".join(each.split()) for each in reversed(text.split("\n")) if re.search(r"\w", each)), "")
    may_be_header = len(line) < 2_000 and not is_sentence(line) and ":" not in line
    return line if may_be_header and wanted_column(name, name, names).is_named_in(line) else None


def _has_other_unit(name: str, names: Names, text: str) -> bool:
    """Whether the last line is a row of a table whose header gives a unit other than the declared one."""
    if name not in dict(names.units):
        return False
    reader = TableReader(wanted_column(name, name, names, names.without([name]).results))
    *_, rows = (reader.read(number, line) for number, line in enumerate(text.rstrip().split("\n")))
    return bool(rows and rows[-1].doubt and rows[-1].text and rows[-1].oddity is None)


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
