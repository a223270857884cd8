"""CSV as people save it."""

import contextlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cdg_client.files.text import decode_by_names
from cdg_service.errors import InvalidInput
from cdg_service.models.jobs import JobRequest
from cdg_service.operations.jobs.defaults_and_limits import resolve
from cdg_service.operations.state.definition import Definition
from cdg_service.operations.tables.incoming_rows import ImportTable
from cdg_service.operations.tables.spreadsheet.formula_escaping import escape, unescape
from cdg_service.operations.tables.spreadsheet.numbers import Habits, number_readers
from cdg_service.operations.tables.spreadsheet.reading import CsvFile, read_csv
from cdg_service.settings import Settings

PROBLEM = {
    "variables": [
        {"name": "Stärke", "low": 0, "high": 5, "step": 0.125},
        {"name": "ribs", "type": "int", "low": 0, "high": 2_000},
        {"name": "alloy", "type": "choice", "choices": ["Stahl €", "007", 0.5, True]},
    ],
    "objectives": [{"name": "mass"}, {"name": "cost"}],
}
CLEAN = """\
Stärke,ribs,alloy,mass,cost
1.125,3,Stahl €,-2.5,1234.5
2.5,1500,007,1e-05,7
0,0,0.5,3,
5,1,true,4,8
"""
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
EXPECTED = [
    ([1.125, 3, "Stahl €"], [-2.5, 1234.5]),
    ([2.5, 1500, "007"], [1e-5, 7]),
    ([0, 0, 0.5], [3, None]),
    ([5, 1, True], [4, 8]),
]
SAVED_FORMS = {
    "clean": CLEAN.encode(),
    **{
        name: CLEAN.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    "windows lines": CLEAN.replace("\n", "\r\n").encode(),
    "old mac lines": CLEAN.replace("\n", "\r").encode(),
    "unicode text": CLEAN.replace(",", "\t").encode("utf-16"),
    "decimal commas": EUROPEAN.encode("cp1252"),
    "tabs and decimal commas": EUROPEAN.replace(";", "\t").encode(),
    "semicolons and points": CLEAN.replace(",", ";").encode(),
    "quoted decimal commas": "".join(
        f'"{line}"\n'.replace(";", '","') for line in EUROPEAN.splitlines()
    ).encode(),
    "sep line": f"sep=;\n{EUROPEAN}".encode(),
    "titles": f'Runs of 5" plates, by mass; cost\n,,,,\n\n{CLEAN}'.encode(),
    "title with an open quote": f'"Runs\n{CLEAN}'.encode(),
    "empty rows": CLEAN.replace("\n", "\n\n , ,,,\n").encode(),
    "upper case": CLEAN.upper().encode(),
    "spaces": CLEAN.replace(",", " , ").encode(),
    "trailing delimiters": CLEAN.replace("\n", ",,\n").encode(),
    "reversed columns": "\n".join(",".join(line.split(",")[::-1]) for line in CLEAN.splitlines()).encode(),
    "thousands": CLEAN.replace("1234.5", '"1,234.5"').replace("1500", "1 500").encode(),
    "european thousands": EUROPEAN.replace("1234,5", "1.234,5").replace("1500", "1.500").encode(),
    "a column in another style": EUROPEAN.replace("1234,5", "1234.5").encode(),
    "a stray byte": b"\xff title\n" + CLEAN.encode(),
    "spreadsheet habits": CLEAN.replace("007", "7")
    .replace("3,\n", "3.0,#N/A\n")
    .replace("-2", "−2")
    .encode(),
    "from R": CLEAN.replace("\n", ",NA\n").replace("cost,NA", "cost,_error").encode(),
    "broken reference": CLEAN.replace("3,\n", "3,#REF!\n").encode(),
    "fortran": CLEAN.replace("1e-05", "0.1D-04").encode(),
    "decomposed accent": CLEAN.replace("ä", "a\u0308").encode(),
    "header repeated": CLEAN.replace("0,0,0.5", CLEAN.splitlines()[0] + "\n0,0,0.5").encode(),
}


@pytest.fixture
def job(shared_api):
    return shared_api.create_problem(PROBLEM, paused=True)


def values(job):
    return [(list(row["variables"].values()), list(row["objectives"].values())) for row in job.evaluations()]


@pytest.mark.parametrize("form", SAVED_FORMS)
def test_a_saved_file_reads_like_the_clean_one(job, form):
    assert job.import_csv(SAVED_FORMS[form]) == {
        "imported": 4,
        "failed": 1,
        "outside": 0,
        "first_id": 0,
        "skipped": 0,
        "ignored_columns": [],
        "renamed_columns": {},
    }
    assert values(job) == EXPECTED


@pytest.mark.parametrize("content_type", ["application/vnd.ms-excel", "text/csv; charset=windows-1252"])
def test_the_declared_type_may_vary(job, content_type):
    job.import_csv(CLEAN.encode("cp1252"), content_type=content_type)
    assert values(job) == EXPECTED


def definition_of(problem):
    return Definition(resolve(JobRequest(problem=problem, max_evaluations=9), Settings()).settings)


@pytest.fixture(scope="module")
def definition():
    return definition_of(PROBLEM)


def read(data, charset=None, *, name="x", choices=("a", "b")):
    """The choice and the error of the one row, under `name`, mass, cost and _error."""
    problem = {**PROBLEM, "variables": [{"name": name, "type": "choice", "choices": list(choices)}]}
    definition = definition_of(problem)
    read_csv(CsvFile(data, charset), table := ImportTable(definition, 9, skips_outside=False), 9)
    [result] = table.finish().results
    return choices[int(definition.designs([result.design])[0, 0])], result.error


@pytest.mark.parametrize(
    ("word", "code_page"),
    [
        *(("толщина", each) for each in ("cp1251", "cp866")),
        *(("Stärke", each) for each in ("cp1252", "mac-roman", "cp850")),
        ("tloušťka", "cp1250"),
        ("β", "cp1253"),
        ("最大", "cp932"),
        ("두께", "cp949"),
    ],
)
def test_the_encoding_is_told_by_a_name_or_a_choice(word, code_page):
    for encoding in (code_page, "utf-8", "utf-16", "utf-16-le", "utf-16-be"):
        assert read(f"{word};mass;cost\nb;1;2\n".encode(encoding), name=word) == ("b", None)
        assert read(f"x;mass;cost\n{word};1;2\n".encode(encoding), choices=("a", word)) == (word, None)


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("first", ["толщина", "β", "厚さ", "一"])
@pytest.mark.parametrize("ending", ["", "\n", "\r\n"])
def test_unmarked_utf_16_is_read_with_no_latin_start_and_no_name_to_tell(encoding, first, ending):
    text = f"{first};Wall thickness\n1;25{ending}"
    assert decode_by_names(text.encode(encoding), None, ["wall_thickness", "mass"]) == text


def test_zeros_after_utf_8_do_not_make_it_utf_16():
    for text in (f"β;Wall thickness\n1;{'2' * n}\n" + "\0" * zeros for n in (1, 2) for zeros in range(6)):
        assert decode_by_names(text.encode(), None, ["wall_thickness"]) == text


def test_utf_16_that_nothing_shows_is_refused_with_the_cause():
    with pytest.raises(InvalidInput, match="zero bytes, as UTF-16 without a byte-order mark"):
        read("толщина;цена\n1;да\n".encode("utf-16-le"), name="q", choices=("нет", "или"))


@pytest.mark.parametrize("error", ["4 µm", "20 °C", "raté", "3 m²", "„zu groß“"])
def test_with_no_name_to_tell_the_code_page_is_western(error):
    assert read(f"x;mass;cost;_error\na;;;{error}\n".encode("cp1252")) == ("a", error)


def test_a_letter_that_another_code_page_shows_by_chance_does_not_count():
    assert read("x;mass;cost\nStärke;1;2\n".encode("cp1252"), choices=("δ", "Stärke"))[0] == "Stärke"
    assert read("x;mass;cost\né;1;2\n".encode("cp1252"), choices=("è", "é"))[0] == "é"


def test_a_choice_that_depends_on_the_code_page_is_refused_until_that_is_stated():
    data, choices = b"x;mass;cost\n\xe9;1;2\n", ("é", "й")
    with pytest.raises(InvalidInput, match="in cp1252 than in cp1251"):
        read(data, choices=choices)
    assert [read(data, charset, choices=choices)[0] for charset in ("latin-1", "cp1251")] == ["é", "й"]


def test_only_a_mark_overrules_a_stated_charset():
    text = "x;mass;cost;_error\na;;;é\n"
    assert read(text.encode(), "cp1252") == ("a", "Ã©")
    assert read(text.encode("utf-8-sig"), "cp1252") == read(text.encode("utf-16"), "unicode") == ("a", "é")
    with pytest.raises(InvalidInput, match="line 2 is not valid utf-8"):
        read(text.encode("cp1252"), "utf-8")
    with pytest.raises(InvalidInput, match="unknown charset 'punycode'"):
        read(text.encode(), "punycode")


def test_extra_columns_are_ignored_and_named(job):
    text = "".join(f"{line},{'notes' if not at else 'n/a'}\n" for at, line in enumerate(CLEAN.splitlines()))
    assert job.import_csv(text)["ignored_columns"] == ["notes"]
    assert values(job) == EXPECTED


def test_an_exact_name_wins_over_another_letter_case(shared_api):
    variables = [{"name": name, "low": 0, "high": 9} for name in ("Tm", "tm")]
    job = shared_api.create_problem({**PROBLEM, "variables": variables}, paused=True)
    assert job.import_csv("tm,Tm,mass,MASS,COST\n1,2,3,4,5\n")["ignored_columns"] == ["MASS"]
    assert values(job) == [([2, 1], [3, 5])]
    assert (
        "'tm' is missing; the header has 'TM', 'tM'"
        in job.import_csv("TM,tM,mass,cost\n1,2,3,4\n", expect=422)["detail"]
    )


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (CLEAN.replace("2.5,1500", "5.5,1500"), "row 2 (line 3), column 'Stärke': 5.5 is outside"),
        (CLEAN.replace("2.5,1500", "2.51,1500"), "row 2 (line 3), column 'Stärke': 2.51 is not an allowed"),
        (CLEAN.replace("1500", "1500.5"), "row 2 (line 3), column 'ribs'"),
        (CLEAN.replace("1500", ""), "row 2 (line 3), column 'ribs': a variable needs a value"),
        (CLEAN.replace("1500", '"1,500"'), "row 2 (line 3), column 'ribs': '1,500' could be 1.500 or 1500"),
        (EUROPEAN.replace("1500", "1.500"), "row 2 (line 3), column 'ribs': '1.500' could be"),
        (CLEAN.replace(",7\n", ",7 kg\n"), "row 2 (line 3), column 'cost': '7 kg' is not a number"),
        (CLEAN.replace(",7\n", ",1_0\n"), "'1_0' is not a number"),
        (
            CLEAN.replace("Stahl", "Stal"),
            "row 1 (line 2), column 'alloy': unknown choice 'Stal €'; did you mean",
        ),
        (CLEAN.replace(",7\n", "\n"), "row 2 (line 3), column 'cost': the row has 4 cells"),
        (CLEAN.replace("1234.5", "1234,5"), "row 1 (line 2), column '6': the row has 6 cells"),
        (CLEAN.replace("007", '"007'), "line 3 is not valid CSV"),
        (
            CLEAN.replace("cost", "price"),
            "'cost' is missing; the header has 'Stärke', 'ribs', 'alloy', 'mass', 'price'",
        ),
        (CLEAN.replace("cost", "cost,cost"), "columns 5 and 6 are both 'cost'"),
        ("Stärke,ribs,alloy,mass,cost,seconds\n1,1,true,7,120\n", "column 'seconds': the row has 5 cells"),
        ("Stärke,ribs,alloy,mass,cost,note\n1,1,true,1,2,\n1,1,true,1,234.5,7,\n", "row 2 (line 3)"),
        ("1,1,true,1,2\n" + CLEAN, "line 1 looks like a row"),
        ("1,2,3\n", "no header"),
        ("", "no header"),
        ("PK\x03\x04", "workbook"),
    ],
)
def test_what_is_wrong_or_unclear_is_placed_and_nothing_is_imported(job, text, words):
    assert words in job.import_csv(text, expect=422)["detail"]
    assert job.evaluations() == []


@pytest.mark.parametrize(("decimal", "cost"), [("point", 1.234), ("comma", 1_234)])
def test_naming_the_decimal_mark_settles_it(job, decimal, cost):
    text = "Stärke;ribs;alloy;mass;cost\n1;1;true;1;1.234\n"
    job.import_csv(text, expect=422)
    job.import_csv(text, params={"decimal": decimal})
    assert values(job)[0][1] == [1, cost]


seeded = settings(derandomize=True, database=None, deadline=None, max_examples=300)


@seeded
@given(st.text("'=+-@\t\r\n; \"a"))
def test_escaping_can_be_undone(text):
    assert unescape(escape(text)) == text
    assert not escape(text).lstrip(" ").startswith(tuple("=+-@"))


@seeded
@given(st.floats(allow_nan=False), st.sampled_from(["point", "comma"]))
def test_any_float_is_read_exactly(number, decimal):
    text = repr(number).replace(".", "," if decimal == "comma" else ".")
    assert number_readers([Habits()], "\t", decimal)[0].read(text) == number


NOISE = st.binary(max_size=4) | st.sampled_from(
    [b'"', b",", b";", b"\n", b"\0", b"e", b"9" * 400, b"\xff\xfe"]
)


@seeded
@given(
    st.sampled_from(list(SAVED_FORMS.values())),
    st.lists(st.tuples(st.integers(0, 200), st.integers(0, 3), NOISE)),
)
def test_a_damaged_file_is_read_within_bounds_or_refused_clearly(definition, data, edits):
    for at, cut, noise in edits:
        data = data[:at] + noise + data[at + cut :]
    with contextlib.suppress(InvalidInput):
        read_csv(CsvFile(data), table := ImportTable(definition, 100, skips_outside=False), 100)
        X = definition.designs([result.design for result in table.finish().results])
        assert ((X >= 0) & (X <= [5, 2_000, 3])).all()
