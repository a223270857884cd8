import pytest

from cdg_client.errors import SetupError
from cdg_client.simulator.templates import Template, fill

DESIGN = {"x": 0.1, "n": 3, "alloy": "{x} \\1", "wall (mm)": 1e-07, "hot": True}


def test_only_declared_names_are_replaced_and_only_once():
    text = '{"a": {x}, "b": {n}} {other} {{n}} {alloy} {wall (mm)} {hot} {x:.2f}'
    assert fill(text, DESIGN) == '{"a": 0.1, "b": 3} {other} {3} {x} \\1 1e-07 true {x:.2f}'


def test_templates_take_formats_for_fixed_columns():
    assert fill("{x:8.3f}|{n:4d}|{x:.2E}|{n:<3}|{x: 1}", DESIGN, formats=True) == (
        "   0.100|   3|1.00E-01|3  |{x: 1}"
    )


def test_a_format_that_cannot_apply_is_a_setup_error():
    with pytest.raises(SetupError, match=r"\{x:5d\}"):
        fill("{x:5d}", DESIGN, formats=True)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_all_but_the_placeholders_stays_byte_for_byte(tmp_path, encoding):
    source = tmp_path / "deck.in.template"
    source.write_bytes("T = {x} °C\r\nN = {n}\n".encode(encoding))
    source.chmod(0o755)
    Template.read(source).write(tmp_path, DESIGN)
    assert (tmp_path / "deck.in").read_bytes() == "T = 0.1 °C\r\nN = 3\n".encode(encoding)
    assert (tmp_path / "deck.in").stat().st_mode & 0o777 == 0o755


@pytest.mark.parametrize(
    ("content", "cause"),
    [(b"T = {X}", "no placeholder such as {x}"), ("{x} {größe}".encode("cp1252"), "Save it as UTF-8")],
)
def test_a_template_that_would_stay_unfilled_is_refused(tmp_path, content, cause):
    (tmp_path / "deck").write_bytes(content)
    with pytest.raises(SetupError, match=cause):
        Template.read(tmp_path / "deck").check(["x", "größe"])
