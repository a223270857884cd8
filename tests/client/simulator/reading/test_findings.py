import tracemalloc
from itertools import accumulate
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cdg_client.errors import AbandonedError
from cdg_client.evaluating.results import OutputError
from cdg_client.models import Names
from cdg_client.simulator.reading import patterns, text_file
from cdg_client.simulator.reading.findings import read_results
from cdg_client.simulator.reading.rules import ReadRule
from cdg_client.simulator.reading.text_file import TextFile
from tests.support.reading import ONE


@pytest.mark.parametrize(
    "text",
    [
        "gain = 27.4\npower = -3\nNote: done",
        "GAIN                =  2.740000e+01 at=  1.000000e+03\npower=-3 from= 0 to= 1",
        "power: -3 mW\ngain: 27.4 dB\n",
        "power [mW] ....... : -3.\ngain (dB) = 27.4dB",
        "  27.4 gain\n-3 power",
        "gain 27.4\npower -3",
        "INFO: gain = 27.4, power = -0.3D+01",
        "x = 1 mm gain = 27.4 power = -3",
        "max gain = 99\nlet gain = db(out)\ngain2 = 1\nagain = 2\ngain: measuring\ngain = 27.4\npower = -3",
        "gain = 27.40\ngain = 2.74e1\npower = -3",
        '{"gain": 27.4, "power": -3}\nbye',
        'power = -3\n{"gain": 27.4}',
        "step power gain\n1 5 6\n2 -3 27.4\nconverged",
        "case,power [mW],gain\nfine,-3,27.4\n\nbye",
        "| power | gain |\n|---|---|\n| -3 | 27.4 |\nbye",
        "power gain\nmW dB\n-3 27.4\nbye",
        "27.4\n-3",
        "it gain power\n1 2 3\nWarning: cutback\n2 27.4 -3\nDone",
        pytest.param("gain" + " " * 90_000 + "x y\ngain = 27.4\npower = -3", id="a long gap"),
        "meshing 12 cells\n27.4\n\n-3\n",
        "gain = 1\npower = 2\n27.4 -3",
        "gain = 27.4\npower = -3\n12",
    ],
)
def test_a_name_without_an_entry_is_found_by_itself(read, text):
    assert read(text) == [27.4, -3]


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("gain = 1\ngain = 2", r"different values, in line 2: 'gain = 1', and in line 3.*reduce"),
        ("gain = 1\ngain = 1.4", "different values"),
        ("gain = 1\ngain = failed", "'failed' is not a finite number, in line 3"),
        ("gain = nan", "'nan' is not a finite"),
        ("gain = ******", "too wide"),
        ("gain = 27,4", "decimal comma"),
        ("gain = 1,234.5", "more than one plain number"),
        ("gain = 1.5 2.5", "more than one"),
        ("gain = 3/4", "more than one"),
        ("gain = 1.5 x 10^3", "more than one"),
        ("gain = 12:30", "more than one"),
        ("gain = 4.7k", "'k' may scale"),
        ("gain = 4.7 k", "'k' may scale"),
        ("gain = 3.2 E-03", "more than one"),
        ("gain = 0.32E 03", "more than one"),
        ("gain = 4k7", "more than one"),
        ("gian = 3\nbye", "Cannot find gain by its name in out. The nearest line is 'gian = 3'"),
        ("max gain = 3", "nearest line is 'max gain = 3'"),
        ("t gain\n1 2\n2 ****\nbye", "too wide"),
        ("t u gain\n1 2 3\n2 4\nbye", "2 columns, but its table has 3"),
        ("t gain\n1 2\n\ngain = 3", "different values"),
        ('{"gain": 0, "error": "diverged"}\nbye', "reports an error"),
    ],
)
def test_what_is_missing_or_ambiguous_says_why(read, text, says):
    with pytest.raises(OutputError, match=says):
        read(f"power = 1\n{text}")


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("1\n2\n3", "3 lines of one number each, but the job has 2"),
        ("gain = 1\npower = 1.2 W", "printed in W, but declared in mW"),
        ("gain [dB],power [W]\n2,3", "printed in W, but declared in mW"),
        ("gain power\ndB W\n2 3\nbye", "printed in W, but declared in mW"),
        ('gain = 1\npower = 2\n{"error": "no mesh"}', "^no mesh$"),
        ("", "output is empty"),
        ("gain;power\n1,5;2,5", "'[12],5' is not a finite number"),
    ],
)
def test_whole_outputs_that_are_refused(read, text, says):
    with pytest.raises(OutputError, match=says):
        read(text)


def test_outputs_and_texts_are_found_too_and_may_be_missing(read):
    names = Names(("V",), ("v",), (), ("area", "mode", "absent"), ("mode",))
    assert read("V = 9\nmode: first bending\nv = 2\narea = 3 mm2\n0", names) == [2, 3, "first bending", None]
    assert read("1\n2\n3", Names((), ("a",), (), ("b", "c"))) == [1, 2, 3]


DAT = """
 no rows follow these stresses

 displacements (vx,vy) for set NALL and time  0.1000000E+01

         1  0.000000E+00 -7.000000E+02

 stresses (elem, integ.pnt.,sxx) for set EALL and time  0.1000000E+01

         1   1  2.000000E+00
         1   2 -9.000000E+00 L
         2   1  4.000000E+00

 total volume for set EALL and time  0.1000000E+01

        4.050000E+05
"""


@pytest.mark.parametrize(
    ("how", "value"),
    {"last": 4, "first": 2, "min": -9, "max": 4, "max_abs": 9, "mean": -1, "sum": -3}.items(),
)
def test_a_column_after_a_heading_is_reduced(read, how, value):
    assert read(DAT, ONE, v=ReadRule(after="stresses", column=3, reduce=how)) == [value]


LARGEST = {"after": "s", "column": 2, "reduce": "max"}
PAGED = "AC\n---\nIndex  f  v(out)\n---\n0\t1\t5\n1\t2\t7\n\f\nIndex  f  v(out)\n---\n2\t3\t6\n\n4 seconds\n"


@pytest.mark.parametrize(
    ("text", "rule", "value"),
    [
        (DAT, {"pattern": r"total volume.*\s+(\S+)"}, 405000),
        (DAT, {"after": "total volume"}, 405000),
        (DAT, {"after": "sxx", "pattern": r"^ +\d+ +\d+ +(\S+)", "reduce": "sum"}, -3),
        (DAT + DAT.replace("4.0", "8.0"), {"after": "stresses", "column": 3, "reduce": "max"}, 8),
        (PAGED, {"after": "AC", "column": 3, "reduce": "sum"}, 18),
        (PAGED, {"column": "v(out)", "reduce": "sum"}, 18),
        (PAGED, {"after": "AC", "column": "V(OUT)"}, 6),
        ("# t, Cd\n1, 0.5\n2, 0.25\n", {"column": 2, "reduce": "mean"}, 0.375),
        ('"part","max stress"\n"a, left",3\n"b",8\n', {"column": "max stress", "reduce": "max"}, 8),
        ("forces\n 1 1.0E+00-2.5E+00\n", {"after": "forces", "column": 3}, -2.5),
        ("Index f v\n0\t1e3,\t0\t2.5\nend", {"column": 4}, 2.5),
        ("v = 1\nv = 5\nv = 2\n", {"reduce": "max"}, 5),
        ("v = nan\nv = 2\n", {}, 2),
        ("27.4\n", {}, 27.4),
        ("s\n1 10\n*WARNING: distorted element\n2 900\n", LARGEST, 900),
        ("s\n1 10\n\f RESULTS  PAGE 2\n2 900\n", LARGEST, 900),
        ("s\n1 10\n2 20\nheat\n1 900\n", LARGEST, 20),
        ("id,v\n1,3\n2a,9\n3,1", {"column": "v", "reduce": "max"}, 9),
        ("t,v,note\n1,30,\n2,9,hot\n3,1,", {"column": "v", "reduce": "sum"}, 40),
        ("case,s\nA,1\nB,5", {"column": 2}, 5),
    ],
)
def test_entries_say_where_a_value_stands(read, text, rule, value):
    assert read(text, ONE, v=ReadRule(**rule)) == [value]


@pytest.mark.parametrize(
    ("text", "rule", "says"),
    [
        (
            DAT,
            {"after": "Stresses", "column": 3},
            "no rows of numbers follow in out. The nearest line is 'stresses",
        ),
        (DAT, {"after": "stresses", "column": 9}, "only 3 columns, in line 12"),
        (DAT, {"after": "stresses"}, "say which with `column`"),
        (DAT, {"column": 1}, "say which with `after`"),
        (DAT, {"pattern": r"total mass\s+(\S+)"}, "nothing matches in out. It ends with .*4.050000E"),
        (DAT, {"pattern": r"total volume.*\s+([\d.]+)"}, "only '4.050000' of a longer number"),
        ("v: -25", {"pattern": r"v.*(\d\d)"}, "longer number"),
        ("v: 125", {"pattern": r"v.*(\d+)"}, "longer number"),
        (
            DAT.replace("-9.000000E+00", "NaN"),
            {"after": "stresses", "column": 3, "reduce": "max"},
            "'NaN' is not",
        ),
        ("s\n1 2\nNaN NaN\n", {"after": "s", "column": 2}, "'NaN' is not"),
        ("s\n1 10\n2*******\n3 900", LARGEST, "too wide"),
        ("s\n1 10\ncutting back\n2 900", LARGEST, "seems to go on after the text in line 3"),
        ("s for A\n\nheat (a,b) for B\n\n1 900", LARGEST, "no rows of numbers follow"),
        ("s\n1 1,234.5\n2 2,000.5", LARGEST, "'1,234.5' is not"),
        ("case,v\nA,2\nB,err", {"column": "v"}, "the row has no numbers"),
        ("max v = 123.5", {"pattern": r"v.*(\d+\.\d+)"}, "longer number"),
        ("v = 1,234.5", {"pattern": r"v = ([\d.]+)"}, "longer number"),
        ("v = 0.15-103", {"pattern": r"v = ([\d.]+)"}, "longer number"),
        ("s\n1 2,5\n", {"after": "s", "column": 2}, "'2,5' is not"),
    ],
)
def test_an_entry_that_finds_nothing_names_the_file_the_rule_and_what_it_saw(read, text, rule, says):
    with pytest.raises(OutputError, match=rf"^Cannot read v with \{{ {next(iter(rule))} = .*{says}"):
        read(text, ONE, v=ReadRule(**rule))


def test_the_last_line_gives_what_has_no_entry(read):
    assert read("P: 4\n7", power=ReadRule(pattern=r"P: (\S+)")) == [7, 4]
    assert read("P: 4\n7 8", gain=ReadRule(pattern=r"P: (\S+)")) == [4, 8]


def test_a_row_that_a_rule_reads_is_not_also_the_last_line(read):
    rule, table = ReadRule(after="sweep", column=2), "sweep\n1 10\n3 30"
    assert read(f"gain = 27.4\n{table}", power=rule) == [27.4, 30]
    with pytest.raises(OutputError, match="Cannot find gain"):
        read(table, power=rule)


def test_no_pattern_hangs(read, monkeypatch):
    monkeypatch.setattr(patterns, "_SECONDS", 0.2)
    with pytest.raises(OutputError, match="takes too long"):
        read("a" * 5000 + "!", ONE, v=ReadRule(pattern=r"^((?:a|aa|a+)+)\1$"))


def test_reading_ends_when_nobody_waits(tmp_path):
    (tmp_path / "out").write_text("v = 1\nbye")
    with pytest.raises(AbandonedError):
        read_results(ONE, {}, lambda _: TextFile(tmp_path / "out", "out", lambda: True), is_file=True)


@settings(derandomize=True, deadline=None, max_examples=60)
@given(
    st.lists(st.floats(-1e300, 1e300), min_size=1, max_size=30),
    st.integers(4, 90),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    st.sampled_from(["\n", "\r\n", "\r"]),
)
def test_no_number_depends_on_where_a_block_ends(read, numbers, size, encoding, newline):
    text = "".join(f"größe\n\n{at} {number!r}\n" for at, number in enumerate(numbers)).replace("\n", newline)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(text_file, "_BLOCK_BYTES", size)
        patch.setattr(patterns, "_LONGEST_MATCH", 50)
        for rule in ({"pattern": r"^größe.*\s+\d+ (\S+)$"}, {"after": "größe", "column": 2}):
            found = [read(text, ONE, encoding, v=ReadRule(**rule, reduce=how))[0] for how in ("sum", "last")]
            assert found == [[*accumulate(numbers)][-1], numbers[-1]]


WORDS = [*'=:,;|"[]()-*\n\n \t', "gain", "power", "1", "2.5", "e9", "nan", "k", "mW", "error"]


@settings(derandomize=True, deadline=None, max_examples=300)
@given(st.lists(st.sampled_from(WORDS), max_size=30).map("".join), st.sampled_from([None, 2, "power"]))
def test_any_text_gives_numbers_or_a_reason(read, text, column):
    try:
        values = read(text, **({"power": ReadRule(after="gain", column=column)} if column else {}))
    except OutputError:
        return
    assert [isinstance(value, float) for value in values] == [True, True]


@pytest.mark.slow
@pytest.mark.parametrize("filler", [b"iteration done, residual small\n", b"#"], ids=["lines", "one line"])
def test_memory_does_not_grow_with_the_file(tmp_path, filler):
    with (tmp_path / "out").open("wb") as file:
        for part in (b"gain = 1\n", b"\nstresses\n1 2\n\nP 3\n"):
            file.write(part)
            file.writelines([filler * (2**20 // len(filler))] * 100)
    names = Names((), ("gain", "s", "p"))
    rules = {"s": ReadRule(after="stresses", column=2), "p": ReadRule(Path("out"), r"^P (\S+)")}
    tracemalloc.start()
    try:
        findings = read_results(names, rules, lambda _: TextFile(tmp_path / "out"), is_file=True)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
        (tmp_path / "out").unlink()
    assert {name: each.value for name, each in findings.found.items()} == {"gain": 1, "s": 2, "p": 3}
    assert peak < 50e6


@pytest.mark.parametrize("space", ["\N{NO-BREAK SPACE}", "\N{NARROW NO-BREAK SPACE}"])
@pytest.mark.parametrize(
    ("text", "rule"),
    [
        ("v = 1~234.5", {}),
        ("1~234.5", {}),
        ("t,v\n0,1~234.5", {"column": "v"}),
        ("total~gain 3", {"pattern": r"total gain (\S+)"}),
        ("total~gain\n3", {"after": "total gain"}),
    ],
)
def test_a_no_break_space_that_spoils_a_value_is_named(output, space, text, rule):
    with pytest.raises(OutputError, match="no-break space"):
        output.value(text.replace("~", space), **rule)
