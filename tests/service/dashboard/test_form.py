"""The form that starts a job, typed into key by key. What counts is the job that is stored."""

import json
import re

import pytest
from playwright.sync_api import expect

from harness import radiator
from harness.api import JobHandle

# What a copy must share with its original.
STATED = ["benchmark", "benchmark_options", "problem", "algorithm", "parameters", "seed", "schedule"]
STATED += ["retries", "noisy", "archive_size", "max_evaluations", "max_seconds", "stagnation", "focus"]
STATED += ["population_multiple", "generation_size"]


class Form:
    def __init__(self, ui, server):
        self.ui, self.page, self.api = ui, ui.page, server.api
        self.element = ui.page.get_by_role("form", name="New job")

    def entry(self, name):
        return self.element.get_by_role("group", name=name, exact=True)

    def field(self, entry, label):
        within = self.entry(entry) if entry else self.element
        return within.get_by_role("textbox", name=re.compile(f"^{label}(,|$)"))

    def type(self, entry=None, **texts):
        for label, text in texts.items():
            field = self.field(entry, label)
            field.clear()
            field.press_sequentially(text)

    def choose(self, entry, kind):
        self.entry(entry).get_by_label("Type").select_option(label=kind)

    def fill_the_least(self):
        self.ui.open()
        self.type("Variable 1", Name="x", From="0", To="1")
        self.type("Objective 1", Name="a")
        self.type("Objective 2", Name="b")
        self.type(Evaluations="40")

    def expect_note(self, entry, label, words):
        expect(self.field(entry, label)).to_have_accessible_description(re.compile(words))

    def start(self):
        self.ui.press("Start job")
        expect(self.page).to_have_url(re.compile("#/jobs/"))
        job = JobHandle(self.api, re.search(r"#/jobs/(\w+)", self.page.url)[1])
        self.api.http.post(f"{job.path}/cancel")
        return job

    def newest_job(self):
        return self.api.get("/v1/jobs", limit=1, study_runs=False)["items"][:1]


@pytest.fixture
def form(ui, server):
    return Form(ui, server)


def test_a_number_is_read_as_meant_or_refused(ui):
    meant = {"0,5": 0.5, "−3": -3, "–2,25": -2.25, "1e-3": 1e-3, "1E−3": 1e-3, "+.5": 0.5, " 7 ": 7}
    meant |= {"0,125": 0.125, "1234,567": 1234.567, "1.441": 1.441, "1,5e3": 1500, "5.": 5, "": None}
    assert ui.compute("numbers.js", "m.readNumber(x)", meant) == list(meant.values())

    refused = {"1,000": "1000 or 1", "-12,500": "-12500 or -12.5", "1/2": "fraction", "1k": "no unit"}
    refused |= {"5 mm": "no unit", "50%": "no unit", "1e999": "too large", "1e-999": "close to 0"}
    refused |= dict.fromkeys(["1,000,000", "1.234,5", "1 000", "1'000"], "thousands")
    refused |= dict.fromkeys(["10²", "1½", "0x10", "1e", "--1", "1-2", "Infinity", "1_0", ","], "such as")
    messages = ui.compute("numbers.js", "m.readNumber(x)", refused)
    assert [why for why, said in zip(refused.values(), messages, strict=True) if why not in str(said)] == []

    whole = ["1e3", "1.000", "2,5", "9007199254740993", "0"]
    assert ui.compute("numbers.js", "m.readNumber(x, {whole: true, min: 1})", whole) == [
        1000,
        "“1.000” can mean 1000 or 1. Write it without the point",
        "Enter a whole number",
        "This number is too large",
        "Enter 1 or more",
    ]


def test_a_list_keeps_each_spelling_or_is_refused(ui):
    meant = {
        "1.4410, 1.0570": '["1.4410", "1.0570"]',
        "0,8, 1,25": "[0.8, 1.25]",
        "0,8;1,25": "[0.8, 1.25]",
        "0,8\n−1\n": "[0.8, -1]",
        "1,2,4,8": "[1, 2, 4, 8]",
        "1.0, 1.5, 2,": "[1.0, 1.5, 2]",
        "007, 8": '["007", "8"]',
        "304,316L": '["304", "316L"]',
        "12345678901234567891, 2": '["12345678901234567891", "2"]',
        "true, False, auto": '[true, false, "auto"]',
        "M8x1,25, M10x1,5": '["M8x1,25", "M10x1,5"]',
        '"true", "a, ""b""", "3", 4': r'["true", "a, \"b\"", "3", 4]',
        '1,5", 3/4"': r'["1,5\"", "3/4\""]',
    }
    stored = "m.readChoices(x).choices.map((c) => (c.kind === 'text' ? JSON.stringify(c.text) : c.text))"
    read = ui.compute("views/new-job/choices.js", stored, meant)
    assert [f"[{', '.join(texts)}]" for texts in read] == list(meant.values())

    refused = {"0,8": "for two values", "0.8 1.25": "several", "0,8 1,25": "several", "1,2,3, 4": "several"}
    refused |= {"1,000, 2,000": "1000 or 1", "1, 1.0": "twice", 'a, "a"': "twice", ", ,": "List its"}
    messages = ui.compute("views/new-job/choices.js", stored, refused)
    assert [why for why, said in zip(refused.values(), messages, strict=True) if why not in said] == []

    texts = ["a", " b", "c,d", '"', "“e”", "”", "1", "1 2", "TRUE", "f;g", "1,5", '", "', "x”, “y"]
    again = "m.readChoices(m.typedChoices(x.map((text) => ({kind: 'text', text}))), true).choices"
    assert ui.compute("views/new-job/choices.js", again, [texts]) == [
        [{"kind": "text", "text": text} for text in texts]
    ]


def test_what_is_typed_is_what_is_stored(form, ui):
    form.fill_the_least()
    form.type("Variable 1", From="−0,5", To="12,5")
    form.expect_note("Variable 1", "To", "Read as 12.5")
    lists = [("Choice", "1.4410, 1.0570"), ("Ordered list", "0,8, 1,25, 2.0"), ("Choice", "true, false")]
    for number, (kind, values) in enumerate([*lists, ("Ordered list", "1e-3, 0.50")], 2):
        ui.press("Add variable")
        form.choose(f"Variable {number}", kind)
        form.type(f"Variable {number}", Name=f"v{number}", Values=values)
    expect(form.entry("Variable 2").get_by_role("listitem")).to_have_text(['"1.4410"', '"1.0570"'])
    expect(form.entry("Variable 3").get_by_role("listitem")).to_have_text(["0.8", "1.25", "2.0"])
    form.expect_note("Variable 5", "Values", "2 texts, so that 1e-3 keeps its spelling")
    form.entry("Variable 5").get_by_label("Store the numbers as numbers").check()
    expect(form.entry("Variable 5").get_by_role("listitem")).to_have_text(["0.001", "0.5"])
    ui.press("Add constraint")
    form.type("Constraint 1", Name="sag", **{"At most": "1e-3"})
    form.type(Evaluations="100")
    form.field(None, "Evaluations").hover()
    form.page.mouse.wheel(0, 300)
    form.page.keyboard.press("ArrowDown")

    job = form.start().get()
    first, *others = job["problem"]["variables"]
    assert (first["low"], first["high"], job["max_evaluations"]) == (-0.5, 12.5, 100)
    assert job["problem"]["constraints"][0]["max"] == 1e-3
    assert json.dumps([variable["choices"] for variable in others]) == (
        '[["1.4410", "1.0570"], [0.8, 1.25, 2.0], [true, false], [0.001, 0.5]]'
    )
    ui.open()
    expect(form.field("Variable 1", "Name")).to_have_value("")


def test_all_mistakes_show_at_once_and_only_start_starts(form, ui):
    before = form.newest_job()
    form.fill_the_least()
    for noun in ("variable", "variable", "variable", "constraint", "rule", "rule", "rule"):
        ui.press(f"Add {noun}")
    form.entry("Variable 2").get_by_label("Remove").dblclick()
    form.type("Variable 2", Name="y", From="2", To="1")
    form.choose("Variable 3", "Choice")
    form.type("Variable 3", Name="metal")
    form.type("Objective 2", Name="a")
    form.type("Constraint 1", **{"At least": "1/2"})
    for number, rule in enumerate(["x <= yy", "metal == 'tin'", "x = 1"], 1):
        form.type(f"Rule {number}", **{"Holds for every design": rule})
    form.page.get_by_text("More settings").click()
    form.type(Population="2", Evaluations="1k")
    ui.press("Start job")
    mistakes = [
        ("Variable 2", "To", "1 is below From, which is 2"),
        ("Variable 3", "Values", "List its values"),
        ("Objective 2", "Name", "Another entry has this name"),
        ("Constraint 1", "Name", "This is required"),
        ("Constraint 1", "At least", "fraction"),
        ("Rule 1", "Holds for every design", "Unknown name 'yy'"),
        ("Rule 3", "Holds for every design", "write =="),
        (None, "Evaluations", "no unit or prefix"),
        (None, "Population", "from 4"),
    ]
    expect(form.element.get_by_role("alert")).to_have_text(f"Mend the {len(mistakes)} marked fields.")
    for mistake in mistakes:
        form.expect_note(*mistake)
    expect(form.field("Variable 2", "To")).to_be_focused()
    form.type("Variable 2", From="0")
    expect(form.entry("Variable 2")).not_to_contain_text("below")

    form.page.reload()
    expect(form.field("Constraint 1", "At least")).to_have_value("1/2")
    form.type("Variable 3", Values="tin, lead")
    form.type("Objective 2", Name="b")
    form.type("Constraint 1", Name="c", **{"At least": "0,5"})
    form.type(Population="4", Evaluations="40")
    ui.press("Start job")  # Only the service can see what is left.
    expect(form.element.get_by_role("alert")).to_have_text("Mend the 2 marked fields.")
    form.type("Rule 1", **{"Holds for every design": "x <= max(y, 0,5)"})
    form.expect_note("Rule 1", "Holds for every design", "0,5 counts as two numbers")
    form.type("Rule 1", **{"Holds for every design": "x <= y"})
    form.entry("Rule 3").get_by_label("Remove").click()
    requests = len(ui.addresses)
    for place in (("Variable 1", "Name"), ("Variable 1", "To"), (None, "Evaluations")):
        form.field(*place).press("Enter")
    expect(form.field("Variable 1", "Name")).to_have_value("x")
    assert not [address for address in ui.addresses[requests:] if address.endswith("/v1/jobs")]
    assert [job["id"] for job in form.newest_job()] == [job["id"] for job in before]

    job = form.start().get()
    assert job["problem"]["rules"] == ["x <= y", "metal == 'tin'"]
    assert (job["problem"]["constraints"][0]["min"], job["parameters"]["population"]) == (0.5, 4)


def test_a_copy_has_all_that_the_job_had(form, ui, server):
    variables = [
        *radiator.PROBLEM["variables"],
        radiator.number("flux", 1e-7, 0.1 + 0.2, log=True),
        radiator.whole("fins", 2, 40, step=2),
        radiator.listed("odd", [2.0, 1e-7, "1.0", "true", False, 'a "b", c', " d"]),
        {"name": "gaps", "type": "int", "formula": "fins - 1", "low": 3},
    ]
    objectives = [radiator.PROBLEM["objectives"][0] | {"reference": 9.5}, radiator.PROBLEM["objectives"][1]]
    constraints = [{"name": "sag", "formula": "abs(uy)", "min": 1, "max": 8, "tolerance": 0.01}]
    problem = radiator.PROBLEM | {
        "variables": variables,
        "objectives": objectives,
        "constraints": constraints,
    }
    settings = {"seed": 0, "schedule": "async", "retries": 2, "noisy": True, "archive_size": 70}
    settings |= {"max_seconds": 1500.5, "stagnation": {"tolerance": 0.01}, "focus": {"life": 50}}
    originals = [
        {
            "problem": problem,
            "max_evaluations": 64,
            "parameters": {"population": 8, "divisions": 7, "effort": 0.25},
            "population_multiple": 3,
            **settings,
        },
        {"benchmark": "DTLZ2", "benchmark_options": {"n_variables": 9}, "algorithm": "nsga2"},
    ]
    for request in originals:
        original = server.api.create(**request, name="first", paused=True)
        ui.open(f"/new?from={original.id}")
        expect(form.element.get_by_role("note")).to_contain_text(
            "A copy of the problem and the settings of first"
        )
        form.page.reload()
        copy, stated = form.start().get(), original.get()
        assert json.dumps([copy[key] for key in STATED]) == json.dumps([stated[key] for key in STATED])
        assert copy["name"] == "first (copy)"


def test_a_copy_can_be_changed_keep_the_results_and_be_undone(form, ui, server):
    original = server.api.create(**radiator.JOB, max_evaluations=12, seed=1)
    original.run(radiator.simulate)
    ui.open()
    form.type("Variable 1", Name="my draft")

    def with_a_new_field(route):
        job = route.fetch().json()
        job["problem"]["variables"][0]["wobble"] = 3
        route.fulfill(json=job)

    form.page.route(f"**{original.path}", with_a_new_field, times=1)
    ui.open(f"/new?from={original.id}")
    expect(form.element.get_by_role("note")).to_contain_text("the copy lacks them: wobble of h_root.")
    ui.press("Bring back what I had typed")
    expect(form.field("Variable 1", "Name")).to_have_value("my draft")
    ui.press("Clear")
    ui.press("Clear form")
    expect(form.field("Variable 1", "Name")).to_have_value("")

    ui.open(f"/new?from={original.id}")
    form.element.get_by_label("Start from its results").check()
    form.type("Variable 1", To="70")
    form.type(Evaluations="2000")
    form.page.reload()
    copy = form.start().get()
    assert (copy["problem"]["variables"][0]["high"], copy["inherited"]["imported"]) == (70, 12)
    assert copy["parameters"]["population"] > original.get()["parameters"]["population"]


@pytest.mark.parametrize("width", [1280, 360])
def test_long_names_and_bounds_can_be_read_whole(form, ui, server, width):
    name = "thickness_of_the_upper_flange_near_the_root_of_the_main_spar_"
    problem = radiator.problem_of(
        radiator.number(f"{name}aft", -1.2345678901234567e-105, 123456.789),
        rules=[f"{name}aft * 2 <= 100000"],
    )
    job = server.api.create_problem(problem, name=f"{name * 3}end", paused=True)
    form.page.set_viewport_size({"width": width, "height": 800})
    ui.open(f"/new?from={job.id}")
    expect(form.field("Variable 1", "To")).to_have_value("123456.789")
    expect(ui.open().get_by_role("cell", name=f"{name}end").last).to_be_visible()
    expect(form.field("Variable 1", "Name")).to_have_value(f"{name}aft")
    cut = """(all) => all
        .filter((e) => e.scrollWidth > e.clientWidth + 1 || e.scrollHeight > e.clientHeight + 1)
        .map((e) => e.value ?? e.textContent)"""
    assert form.page.locator("form input, form textarea, td.title, td.title *").evaluate_all(cut) == []
    assert form.page.evaluate("document.documentElement.scrollWidth") <= width
