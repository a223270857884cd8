"""The form, the lists, comparisons, studies and keys. One module, so that its tests share one browser."""

import json
import re
import subprocess

import moocore
import pytest
from playwright.sync_api import expect

from tests.support.fronts import CORNER, job_with_front, objectives
from tests.support.processes import CDG, wait_until

SMALL = {"benchmark": "ZDT1", "max_evaluations": 600, "parameters": {"population": 20}}


def test_an_own_problem_is_started(ui, server):
    page = ui.open()
    expect(page.get_by_label("Problem")).to_have_value("")

    def entry(name):
        return page.get_by_role("group", name=name, exact=True)

    def enter(name, **texts):
        for label, text in texts.items():
            entry(name).get_by_role("textbox" if text[0].isalpha() else "spinbutton", name=label).fill(text)

    enter("Variable 1", Name="x0", From="2", To="1")
    enter("Objective 1", Name="a")
    for noun in ("variable", "variable", "rule"):
        ui.press(f"Add {noun}")
    entry("Variable 2").get_by_label("Remove").click()
    entry("Variable 2").get_by_label("Type").select_option(label="Ordered list")
    enter("Variable 2", Name="x1")
    entry("Variable 2").get_by_label("Values").fill("0.25, 0.5, 1e0")
    enter("Rule 1", Holds="x0 <= xl")
    page.get_by_label("Evaluations", exact=True).fill("40")
    ui.press("Start job")
    expect(entry("Variable 1").get_by_label("To", exact=True)).to_have_accessible_description(
        "1.0 is below low, which is 2.0"
    )
    expect(entry("Objective 2").get_by_label("Name")).to_have_accessible_description("This is required")
    enter("Variable 1", From="0")
    enter("Objective 2", Name="b")
    ui.press("Start job")
    expect(entry("Rule 1")).to_contain_text("xl")
    expect(entry("Variable 1")).not_to_contain_text("below")
    enter("Rule 1", Holds="x0 <= x1")
    ui.press("Start job")
    expect(page.get_by_text("Waiting for your simulator")).to_be_visible()


def test_ticked_jobs_share_one_plot(ui, server):
    jobs = {name: server.api.create(**SMALL, name=name) for name in ("left", "right")}
    job_with_front(server.api, CORNER, name="unlike")
    jobs["right"].patch(reference_point={"f1": 20, "f2": 30})
    for job in jobs.values():
        job.wait()
    page = ui.open()
    for name in (*jobs, "unlike"):
        page.get_by_label(f"Compare {name}").check()
    ui.press("Compare 3")
    for name, job in jobs.items():
        assert ui.trace(name)["y"] == [point["objectives"]["f2"] for point in job.front()["points"]]
        assert ui.trace(name, "Hypervolume over the evaluations")["x"][-1] == 600
        volume = moocore.hypervolume(objectives(job.front()), ref=[20, 30])
        assert ui.trace(name, "Hypervolume over the evaluations")["y"][-1] == pytest.approx(volume)
    expect(page.get_by_text("from one reference point: f1 20, f2 30")).to_be_visible()
    expect(page.get_by_text(re.compile("objectives differ.*unlike"))).to_be_visible()


def test_a_study_shows_its_table_and_plots(ui, server):
    request = {
        "name": "a sweep",
        "algorithms": [{"name": "cdg", "parameters": {"population": [10, 20], "divisions": [4, 8]}}],
        "benchmarks": ["ZDT1", "ZDT2"],
        "seeds": 1,
        "max_evaluations": 100,
    }
    path = f"/v1/studies/{server.api.post('/v1/studies', request, expect=201)['id']}"
    page = ui.open("/studies")
    page.get_by_role("link", name="a sweep").click()
    expect(page.get_by_role("status").get_by_text("succeeded")).to_be_visible()
    mean = server.api.get(f"{path}/table")["rows"][1]["cells"][0]["igd"]["mean"]
    expect(page.get_by_role("row", name="ZDT2").get_by_role("cell").first).to_contain_text(f"{mean:.3g}")

    page.get_by_label("Benchmark").select_option("ZDT2")
    curve = server.api.get(f"{path}/convergence", benchmark="ZDT2")["curves"][0]
    ui.trace(curve["label"], "Mean IGD over the evaluations", where=lambda trace: trace["y"] == curve["igd"])
    assert ui.trace("IGD")["x"]
    expect(ui.plot("Mean IGD over the swept parameters").locator(".heatmap-label")).to_have_count(4)
    assert ui.download("The table, as LaTeX") == server.api.http.get(f"{path}/table?format=latex").content


def test_keys_and_an_outage(ui, start_server, sqlite_url):
    server = start_server(sqlite_url, workers=0, env={"CDG_API_KEY": "the-owners-secret-key"})
    adding = [CDG, "keys", "add", "viewer", "--role", "read"]
    key = subprocess.run(
        adding, env=server.environment, capture_output=True, text=True, check=True
    ).stdout.strip()
    ui.url = server.url
    page = ui.open()

    def enter(text):
        page.get_by_label("API key").fill(text)
        ui.press("Continue")

    enter("ключ")
    expect(page.get_by_text("only plain ASCII")).to_be_visible()
    enter("wrong")
    expect(page.get_by_text("refused that key")).to_be_visible()
    wait_until(
        lambda: server.api.http.get("/v1/jobs", headers={"Authorization": f"Bearer {key}"}).is_success,
        "the key",
    )
    enter(key)
    expect(page.get_by_text("No jobs yet")).to_be_visible()
    ui.press("Start job")
    expect(page.get_by_role("alert")).to_contain_text("role 'read'")

    server.kill()
    expect(page.locator("#offline")).to_contain_text("not answering")
    server.start()
    job = server.api.create_problem(name="after the outage")
    page.get_by_role("link", name="after the outage").click()
    expect(page.locator("#offline")).to_be_hidden()
    page.reload()
    assert ui.download("All evaluations, as CSV") == job.csv("/evaluations")
    assert not any(key in address for address in ui.addresses)
    assert key not in json.dumps(page.context.storage_state())
    ui.press("Forget key")
    expect(page.get_by_label("API key")).to_be_visible()


def test_the_list_is_searched_and_shows_failures(ui, server):
    server.api.create_problem(name="Broken pump").run(lambda _: {"error": "no licence"})
    server.api.create_problem(name="valve", paused=True)
    page = ui.open()
    expect(page.get_by_role("link", name="valve")).to_be_visible()
    page.get_by_label("Name of the job").fill("a draft")
    page.get_by_role("link", name="valve").click()
    page.go_back()
    expect(page.get_by_label("Name of the job")).to_have_value("a draft")
    page.get_by_label("Search jobs").fill("PUMP")
    expect(page.get_by_role("link", name="valve")).to_be_hidden()
    page.reload()
    expect(page.get_by_role("row", name="Broken pump")).to_contain_text(re.compile(r"no licence.*\d+ failed"))
    expect(page.get_by_label("Search jobs")).to_have_value("PUMP")
