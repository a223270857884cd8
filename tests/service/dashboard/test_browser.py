"""The dashboard as people use it. One module, so that its tests share one browser."""

import io
import json
import re
import subprocess

from matplotlib.image import imread
from playwright.sync_api import expect

from tests.support import radiator
from tests.support.api import JobHandle, trade_off, two_goals
from tests.support.fronts import CORNER, job_with_front
from tests.support.processes import CDG, wait_until

SMALL = {"benchmark": "ZDT1", "max_evaluations": 600, "parameters": {"population": 20}}
MARKUP = "<b>b</b>&amp;<a href='/x'>%{x}"


def design_title(page):
    return page.get_by_role("region", name="Design").get_by_role("heading")


def test_start_a_job_watch_it_finish_pick_a_point_and_download(ui, server):
    page = ui.open()
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    page.get_by_label("Problem").select_option("ZDT1")
    page.get_by_label("Evaluations", exact=True).fill("3000")
    page.get_by_label("Seed").fill("4")
    ui.press("Start job")
    expect(page.get_by_role("heading", level=1)).to_have_text("ZDT1")
    expect(page.locator(".badge")).to_have_text("succeeded")

    job = JobHandle(server.api, page.url.rpartition("/")[2])
    points = job.front()["points"]
    ui.trace("Front", where=lambda trace: trace["x"] == [point["objectives"]["f1"] for point in points])
    assert ui.trace("Knee")["ids"] == [job.get("/compromise")["id"]]
    assert len(ui.trace("True front")["x"]) > 100
    igd = [row["igd"] for row in job.get("/metrics")["history"]]
    ui.trace("Front", "IGD over the evaluations", where=lambda trace: trace["y"] == igd)

    ui.click_at(*points[0]["objectives"].values())
    [clicked] = [point for point in points if [point["id"]] == ui.trace("Selected")["ids"]]
    assert clicked["objectives"]["f1"] - points[0]["objectives"]["f1"] < 0.02
    expect(design_title(page)).to_have_text(f"Selected #{clicked['id']}")
    ui.press("Copy")
    expect(page.locator("#toast")).to_contain_text("Copied")
    assert json.loads(page.evaluate("navigator.clipboard.readText()")) == clicked["variables"]
    assert ui.download("The front, as CSV") == job.csv("/front")

    page.get_by_role("slider", name="Replay").press("Home")
    first = job.get("/snapshot", generation=1)
    assert ui.trace("Generation 1")["x"] == [f1 for f1, _ in first["objectives"]]
    page.get_by_label("Grid", exact=True).check()
    assert ui.trace("Grid")["x"][0] == first["grid"]["low"]["f1"]
    for key in ("End", *["ArrowLeft"] * 4):  # Without a graphics card, a frame takes a second.
        page.get_by_role("slider", name="Replay").press(key)
    expect(page.locator(".replay output")).to_contain_text("Generation")
    ui.press("Replay")
    expect(page.locator(".replay output")).to_have_text("Now")


def test_weights_limits_and_the_keyboard_move_the_pick(ui, server):
    page = ui.open(f"/jobs/{job_with_front(server.api, CORNER).id}")
    expect(design_title(page)).to_have_text("Knee #2")
    page.get_by_label("Weight of a").press("Home")
    expect(design_title(page)).to_have_text("Best for the weights #5")
    page.get_by_label("Highest a").fill("0.3")
    ui.trace("Best for the weights", where=lambda trace: trace["ids"] == [3])
    assert ui.trace("Outside the limits")["ids"] == [4, 5]
    page.get_by_label("Next point").press("Enter")
    expect(design_title(page)).to_have_text("Selected #0")

    page.get_by_label("Add a limit").select_option(label="x")
    page.keyboard.type("4")
    expect(page.get_by_text("No point of the front is within the limits")).to_be_visible()
    ui.press("Reset")
    expect(design_title(page)).to_have_text("Knee #2")
    with page.expect_download() as started:
        ui.plot().locator("[data-title*='Download']").click()
    assert started.value.path().read_bytes().startswith(b"\x89PNG")


def test_an_own_problem_is_started_followed_and_steered(ui, server):
    page = ui.open()
    page.get_by_label("Problem").select_option(label="My own problem")
    page.get_by_label("Evaluations", exact=True).fill("40")
    for definition, says in (("{", "not valid JSON"), ('{"variable": []}', "did you mean 'variables'")):
        page.get_by_label("Definition").fill(definition)
        ui.press("Start job")
        expect(page.get_by_role("alert")).to_contain_text(says)
    page.get_by_label("Definition").fill(json.dumps(two_goals()))
    ui.press("Start job")
    expect(page.get_by_text("Waiting for your simulator")).to_be_visible()

    job = JobHandle(server.api, page.url.rpartition("/")[2])
    good, bad = job.ask(2)
    job.tell({"id": good["id"], **trade_off(good["variables"])}, {"id": bad["id"], "error": MARKUP})
    assert ui.trace("Front")["ids"] == [good["id"]]
    expect(page.get_by_role("cell", name=MARKUP, exact=True)).to_be_visible()

    for presses, status in (
        (["Pause"], "paused"),
        (["Resume"], "running"),
        (["Cancel", "Cancel job"], "cancelled"),
    ):
        for name in presses:
            ui.press(name)
        expect(page.locator(".badge")).to_have_text(status)
    ui.press("Extend")
    page.get_by_label("Time limit").fill("900")
    page.keyboard.press("Enter")
    expect(page.locator(".badge")).to_have_text("running")
    assert (job.get()["max_evaluations"], job.get()["max_seconds"]) == (80, 900)
    server.api.send("DELETE", job.path, expect=204)
    expect(page.get_by_text("Not found")).to_be_visible()


def test_three_objectives_are_solid_and_more_are_parallel(ui, server):
    solid = job_with_front(server.api, [(a, b, a * b) for a, b in CORNER])
    page = ui.open(f"/jobs/{solid.id}")
    assert ui.trace("Front")["z"] == [a * b for a, b in CORNER]

    def orange():
        """The middle of the knee's marker, found as a reader finds it. The legend is cut off."""
        box = ui.plot().bounding_box()
        pixels = imread(io.BytesIO(page.screenshot(clip=box)))[60:, :, :3]
        rows, columns = (abs(pixels * 255 - (0xE6, 0x9F, 0)) < 8).all(axis=-1).nonzero()
        return len(rows) and (box["x"] + columns.mean(), box["y"] + 60 + rows.mean())

    ui.hover(lambda: wait_until(orange, "the knee's marker"))
    page.mouse.down()
    page.mouse.up()
    expect(design_title(page)).to_have_text(f"Selected #{solid.get('/compromise')['id']}")

    ui.open(f"/jobs/{job_with_front(server.api, [(a, b) * 3 for a, b in CORNER]).id}")
    expect(ui.plot().locator(".xtick")).to_have_text([f"{name} (min)" for name in "abcdef"])
    ui.click_at(2, 0.6)
    expect(design_title(page)).to_have_text("Selected #4")
    page.get_by_label("View", exact=True).select_option(label="Two objectives")
    page.get_by_label("Across").select_option(label="f")
    ui.trace("Front", where=lambda trace: trace["x"] == [b for _, b in CORNER])


def test_without_webgl_three_objectives_are_parallel(ui, server):
    ui.page.add_init_script("""const original = HTMLCanvasElement.prototype.getContext;
        HTMLCanvasElement.prototype.getContext = function (kind, ...more) {
            return kind.includes("webgl") ? null : original.call(this, kind, ...more);
        };""")
    ui.open(f"/jobs/{job_with_front(server.api, [(a, b, a * b) for a, b in CORNER]).id}")
    expect(ui.plot().locator(".xtick")).to_have_text([f"{name} (min)" for name in "abc"])
    expect(ui.plot().locator(".no-webgl")).to_be_hidden()


def test_names_stay_text_and_a_penalty_leaves_the_scale_alone(ui, server):
    job = job_with_front(server.api, [*CORNER, (-0.1, 1e30)], names=[MARKUP, "constructor"], name=MARKUP)
    page = ui.open()
    page.get_by_role("link", name=MARKUP).first.click()
    expect(page).to_have_url(re.compile(job.id))
    expect(page.get_by_role("heading", level=1)).to_have_text(MARKUP)
    expect(ui.plot().locator(".xtitle")).to_have_text(f"{MARKUP} (min)")
    assert ui.plot().evaluate("plot => plot.layout.yaxis.range[1]") < 2
    ui.point_at(*CORNER[1])
    expect(ui.plot().locator(".hovertext")).to_contain_text(f"{MARKUP}: 0.05")
    assert page.locator("main b, .plot .main-svg a").count() == 0


def test_failed_and_infeasible_jobs_say_what_to_do_on_a_narrow_dark_screen(ui, server):
    failed = server.api.create_problem()
    failed.run(lambda _: {"error": "licence " + "x" * 300})
    ui.page.set_viewport_size({"width": 360, "height": 700})
    ui.page.emulate_media(color_scheme="dark")
    infeasible = job_with_front(server.api, CORNER, feasible=False)
    for route, says in (
        ("", "New job"),
        (f"/jobs/{failed.id}", "Every evaluation has failed"),
        (f"/jobs/{infeasible.id}", "No design has met the constraints"),
    ):
        expect(ui.open(route).get_by_text(says).first).to_be_visible()
        assert ui.page.evaluate("document.documentElement.scrollWidth") <= 360
    assert ui.trace("Nearest")["ids"] == [0]

    backdrop = ui.plot().locator(".main-svg").first
    expect(backdrop).not_to_have_css("background-color", "rgb(255, 255, 255)")
    ui.press("Light theme")
    expect(backdrop).to_have_css("background-color", "rgb(255, 255, 255)")


def test_ticked_jobs_share_one_plot(ui, server):
    jobs = {name: server.api.create(**SMALL, name=name) for name in ("left", "right")}
    job_with_front(server.api, CORNER, name="unlike")
    for job in jobs.values():
        job.wait()
    page = ui.open()
    for name in (*jobs, "unlike"):
        page.get_by_label(f"Compare {name}").check()
    ui.press("Compare 3")
    for name, job in jobs.items():
        assert ui.trace(name)["y"] == [point["objectives"]["f2"] for point in job.front()["points"]]
        assert ui.trace(name, "Hypervolume over the evaluations")["x"][-1] == 600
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


def test_a_problem_with_formulas_nulls_and_noise(ui, server):
    job = server.api.create(**radiator.JOB, max_evaluations=60, noisy=True, seed=1)
    job.run(radiator.simulate)
    page, front = ui.open(f"/jobs/{job.id}"), job.front()
    assert ui.trace("Baseline: today")["ids"] == [0]
    assert ui.plot().evaluate("plot => [plot.layout.yaxis.type, plot.layout.yaxis.title.text]") == [
        "log",
        "life [h] (max)",
    ]
    ui.click_at(*front["baseline"]["objectives"].values())
    expect(design_title(page)).to_contain_text("#0 today")
    for text in ("The mean of", "mass [kg]", "a, b;=c, 3", "007", "flow–"):
        expect(page.get_by_role("region", name="Design")).to_contain_text(text)
    page.get_by_label("Add a limit").select_option(label="flow")
    page.keyboard.type("0")
    dry = [point["id"] for point in front["points"] if point["variables"]["flow"] is None]
    assert ui.trace("Outside the limits")["ids"] == dry


def test_one_objective_shows_the_best_design_and_the_way_to_it(ui, server):
    problem = radiator.PROBLEM | {"objectives": radiator.PROBLEM["objectives"][1:]}
    job = server.api.create_problem(problem, budget=24)
    job.run(radiator.simulate)
    page = ui.open(f"/jobs/{job.id}")
    expect(design_title(page)).to_have_text(f"Best #{job.front()['points'][0]['id']}")
    curve = ui.trace("Front", "Best life [h] over the evaluations")
    assert curve["y"] == [row["best"] for row in job.get("/metrics")["history"]]
