"""The lists, comparisons, studies, keys and errors."""

import json
import os
import re
import subprocess
import threading
from pathlib import Path

import moocore
import pytest
import uvicorn
from playwright.sync_api import expect

from cdg_service.api.app import create_guarded_app
from cdg_service.api.server import address_of, listen
from cdg_service.operations.admin.keys import add_key, revoke_key
from cdg_service.settings import Settings
from harness import radiator
from harness.api import open_api
from harness.processes import CDG, clean_environment, wait_until
from tests.support.fronts import CORNER, job_with_front, objectives

SECRET = "the-owners-secret-key"
SMALL = {"benchmark": "ZDT1", "max_evaluations": 600, "parameters": {"population": 20}}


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
    expect(
        page.get_by_text(re.compile("“unlike” is not plotted.*your own, not the benchmark ZDT1"))
    ).to_be_visible()


def job_in(api, name, scale=1, unit="kg", **more):
    mass = {"name": "mass", "unit": unit}
    problem = {"variables": [radiator.whole("x", 0, 5)], "objectives": [mass, {"name": "sag"}], **more}
    job = api.create_problem(problem, name=name, budget=6, population=6)
    job.run(lambda v: {"objectives": {"mass": scale * CORNER[v["x"]][0], "sag": CORNER[v["x"]][1]}})
    return job


def test_jobs_in_other_units_or_of_other_benchmarks_share_no_plot_or_measure(ui, server):
    def compare(*jobs):
        return ui.open("/compare?" + "&".join(f"job={job.id}" for job in jobs)).locator(".notice")

    def plotted():
        return ui.plot().evaluate("plot => plot.data.map((trace) => trace.name)")

    grams, bare = job_in(server.api, "grams", 1000, "g"), job_in(server.api, "bare", unit=None)
    kilos, ruled = job_in(server.api, "kilos"), job_in(server.api, "ruled", rules=["x < 8"])
    notice = compare(grams, kilos, bare, ruled)
    expect(notice).to_contain_text("“grams” is not plotted or measured, since its mass is in g, not in kg.")
    expect(notice).to_contain_text("its mass is without a unit, not in kg")
    expect(notice).to_contain_text("The plotted jobs differ in their rules")
    assert ui.trace("kilos")["x"] == [a for a, _ in CORNER]
    assert plotted() == ["kilos", "ruled"]
    volumes = ui.page.locator("tbody td:last-child")
    expect(volumes).to_have_text([re.compile(pattern) for pattern in ("^–$", r"^\d\.\d+$") * 2])

    for other in ({"benchmark": "ZDT2"}, {"benchmark_options": {"n_variables": 3}}):
        jobs = [server.api.create(**SMALL | more, paused=True) for more in ({}, other)]
        notice = compare(*jobs)
        expect(notice).to_contain_text(re.compile("is the benchmark ZDT(2|1 with 3 ).*No two", re.DOTALL))
        expect(ui.page.get_by_role("main")).not_to_contain_text(re.compile("Hypervolume|reference point"))


def test_ticks_outlast_a_comparison_and_a_deleted_job(ui, server):
    jobs = {name: job_with_front(server.api, CORNER, name=f"ticked {name}") for name in "abcd"}
    page = ui.open()
    for name in jobs:
        page.get_by_label(f"Compare ticked {name}").check()
    server.api.send("DELETE", jobs["d"].path, expect=204)
    ui.press("Compare 3")
    ui.trace("ticked a")
    server.api.send("DELETE", jobs["a"].path, expect=204)
    for arrive in (lambda: None, page.reload):
        arrive()
        expect(page.get_by_text("One job is left out, as it no longer exists.")).to_be_visible()
        expect(page.get_by_role("table").get_by_role("link")).to_have_text(["ticked b", "ticked c"])
        ui.trace("ticked c")
    page.go_back()
    expect(page.get_by_role("button", name="Compare 2")).to_be_enabled()
    expect(page.get_by_label("Compare ticked b")).to_be_checked()
    ui.press("Untick all")
    expect(page.get_by_label("Compare ticked b")).not_to_be_checked()


def test_errors_come_in_the_pages_own_words(ui, server):
    job = server.api.create_problem(radiator.PROBLEM, budget=4, population=4)
    job.run(radiator.simulate)

    def design(**changes):
        return {"designs": [{"variables": radiator.TODAY | changes}]}

    def creating(**changes):
        return "POST", "/v1/jobs", {"problem": radiator.PROBLEM | changes, "max_evaluations": 9}

    giving = "POST", f"{job.path}/designs"
    expected = {
        "There is no such job. It may have been deleted.": ("GET", "/v1/jobs/gone", None),
        "The service does not have this. Reloading the page may help.": ("GET", "/v1/nothing", None),
        "The job has finished, so it cannot be paused.": ("POST", f"{job.path}/pause", None),
        "The job has finished. To go on, extend it with more evaluations.": (
            "POST",
            f"{job.path}/resume",
            None,
        ),
        "Time limit: Enter more than 0": ("PATCH", job.path, {"max_seconds": 0}),
        "Number of evaluations: Enter a whole number": ("PATCH", job.path, {"max_evaluations": 9.5}),
        "life: This must be above 0 on a logarithmic scale": ("PATCH", job.path, {"focus": {"life": 0}}),
        "h_tip: This is required": (*giving, design(h_tip=None)),
        "h_tip: 1 is outside its range, 15 to 60": (*giving, design(h_tip=1)),
        "plies: List each of the 3 values once": (*giving, design(plies=["a"])),
        "This design breaks the rule 'h_tip <= h_root'": (*giving, design(h_tip=60)),
        "The job has too few evaluations left for this. It needs 5 or more in all.": (*giving, design()),
        "Rule 1: This is required": creating(rules=[""]),
        "Objectives: Give at least 1": creating(objectives=[]),
        # The user's own text is never taken for the service's.
        "Rule 1: Unexpected '?' at character 1 of '? GET from_job 1.0'": creating(
            rules=["? GET from_job 1.0"]
        ),
    }
    replies = [server.api.http.request(method, path, json=body) for method, path, body in expected.values()]
    answers = [(reply.status_code, reply.json()) for reply in replies]
    answers += [(502, None), (409, {"detail": "It is stuck; PATCH /v1/jobs/1 with null"})]
    assert ui.compute("wording.js", "m.inOwnWords(...x).message", answers) == [
        *expected,
        "The service is not answering",
        "This cannot be done in the job's present state.",
    ]
    expect(ui.open("/jobs/gone").get_by_role("main")).to_contain_text("There is no such job.")


def test_a_study_shows_its_table_and_plots(ui, server):
    request = {
        "name": "a sweep",
        "algorithms": [
            {"name": "cdg", "parameters": {"population": [10, 20], "divisions": [4, 8], "effort": 0}}
        ],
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

    expect(page.get_by_text("the table measures an even sample")).to_be_visible()
    expect(page.get_by_text("These curves measure every point")).to_be_visible()

    page.get_by_label("Benchmark").select_option("ZDT2")
    sample = server.api.get(f"{path}/fronts", benchmark="ZDT2")["fronts"][0]["points"]
    expect(page.get_by_text(f"the sample of {len(sample)} point")).to_be_visible()
    curve = server.api.get(f"{path}/convergence", benchmark="ZDT2")["curves"][0]
    ui.trace(curve["label"], "Mean IGD over the evaluations", where=lambda trace: trace["y"] == curve["igd"])
    assert ui.trace("IGD")["x"]
    expect(ui.plot("Mean IGD over the swept parameters").locator(".heatmap-label")).to_have_count(4)
    assert ui.download("The table, as LaTeX") == server.api.http.get(f"{path}/table?format=latex").content


class LockedServer:
    """A service that wants a key, in this process. Its worker runs only when `api` says so."""

    def __init__(self, api):
        self.api, self.port = api, 0
        self._app = create_guarded_app(api.database, Settings(api_key=SECRET))

    def start(self):
        listener = listen("127.0.0.1", self.port)
        self.port, self.url = listener.getsockname()[1], address_of(listener)
        self._server = uvicorn.Server(uvicorn.Config(self._app, log_config=None))
        self._thread = threading.Thread(target=self._server.run, args=[[listener]])
        self._thread.start()

    def stop(self):
        self._server.should_exit = True
        self._thread.join()


@pytest.fixture
def locked(new_ui, sqlite_url):
    with open_api(sqlite_url, api_key=SECRET) as api:
        api.http.headers["Authorization"] = f"Bearer {SECRET}"
        server = LockedServer(api)
        server.start()
        new_ui.url = server.url
        yield server
        server.stop()


def test_keys_and_an_outage(new_ui, locked):
    ui, server, key = new_ui, locked, add_key(locked.api.database, "viewer", "read")
    page = ui.open()

    def enter(text):
        page.get_by_label("API key").fill(text)
        ui.press("Continue")

    enter("ключ")
    expect(page.get_by_text("only plain ASCII")).to_be_visible()
    enter("wrong")
    expect(page.get_by_text("refused that key")).to_be_visible()
    headers = {"Authorization": f"Bearer {key}"}
    wait_until(lambda: page.request.get(f"{server.url}/v1/jobs", headers=headers).ok, "the key")
    enter(key)
    expect(page.get_by_text("No jobs yet")).to_be_visible()
    expect(page.get_by_role("main").get_by_role("button")).to_have_text(["Compare"])
    expect(page.get_by_role("form")).to_have_count(0)
    study = server.api.post("/v1/studies", {"algorithms": ["cdg"], "benchmarks": ["ZDT1"]}, expect=201)
    ui.open(f"/studies/{study['id']}")
    expect(page.get_by_role("main").get_by_role("button")).to_have_text(["Download"])
    expect(ui.open("/new").get_by_text("Your key does not allow new jobs.")).to_be_visible()
    ui.open()

    server.stop()
    expect(page.locator("#offline")).to_contain_text("not answering")
    server.start()
    job = server.api.create_problem(name="after the outage")
    page.get_by_role("link", name="after the outage").click()
    expect(page.locator("#offline")).to_be_hidden()
    page.reload()
    assert ui.download("All evaluations, as CSV") == job.csv("/evaluations")
    assert not any(key in address for address in ui.addresses)
    assert key not in json.dumps(page.context.storage_state())

    ui.open()
    revoke_key(server.api.database, "viewer")
    enter(SECRET)
    expect(page.get_by_role("button", name="Start job")).to_be_visible()
    ui.press("Forget key")
    expect(page.get_by_label("API key")).to_be_visible()


def test_a_new_user_can_go_on_from_a_new_jobs_page(new_ui, locked, tmp_path):
    job = locked.api.create_problem(radiator.PROBLEM, budget=4, population=4)
    locked.api.work()
    page = new_ui.open(f"/jobs/{job.id}")
    page.get_by_label("API key").fill(SECRET)
    new_ui.press("Continue")
    command, gets, prints = (
        page.get_by_label(label).inner_text() for label in ("The command", "What it gets", "What it prints")
    )
    assert SECRET not in page.content()
    assert list(json.loads(prints)) == ["life", "volume", "uy", "mode"]

    simulator = tmp_path / "simulator"
    simulator.write_text(f"#!/bin/sh\ncat > {tmp_path}/got.json\necho '{prints}'\n")
    simulator.chmod(0o755)
    environment = clean_environment(PATH=f"{Path(CDG).parent}:{os.environ['PATH']}")
    new_ui.open("/nowhere")
    with subprocess.Popen(
        command.replace("YOUR_KEY", SECRET), shell=True, cwd=tmp_path, env=environment
    ) as run:
        wait_until(lambda: locked.api.work() or run.poll() is not None, "the command's end")
    assert run.returncode == 0
    assert job.get()["progress"].items() >= {"evaluations": 4, "failed": 0}.items()
    assert json.loads((tmp_path / "got.json").read_text()).keys() == json.loads(gets).keys()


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

    server.api.create_problem(name="Überhitzer, second try & more", paused=True)
    for words in ("über", " try  ÜBERHITZER", "try &"):
        page.get_by_label("Search jobs").fill("nothing has this name")
        expect(page.get_by_text("No such job")).to_be_visible()
        page.get_by_label("Search jobs").clear()
        page.get_by_label("Search jobs").press_sequentially(words)
        expect(page.get_by_role("table").get_by_role("link")).to_have_text(["Überhitzer, second try & more"])
