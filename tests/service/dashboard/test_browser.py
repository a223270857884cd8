"""A job's page as people use it."""

import io
import json
import re

import pytest
from matplotlib.image import imread
from playwright.sync_api import expect

from harness import radiator
from harness.api import JobHandle, trade_off
from harness.processes import wait_until
from tests.support.fronts import CORNER, job_with_front
from tests.support.job_page import design_card, design_title

MARKUP = "<b>b</b>&amp;<a href='/x'>%{x}"


def test_start_a_job_watch_it_finish_pick_a_point_and_download(ui, server):
    page = ui.open()
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    page.get_by_label("Problem").select_option("ZDT1")
    page.get_by_label("Evaluations", exact=True).fill("400")
    page.get_by_text("More settings").click()
    page.get_by_label("Variables", exact=True).fill("3")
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
    for key in ("End", *["ArrowLeft"] * 4):  # Each frame is shown for a while.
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


def test_an_own_problem_is_followed_and_steered(ui, server):
    problem = {
        "variables": [
            {"name": "x0", "low": 0, "high": 1},
            {"name": "x1", "type": "ordered", "choices": [0.25, 0.5, 1]},
        ],
        "objectives": [{"name": "a"}, {"name": "b"}],
        "rules": ["x0 <= x1"],
    }
    job = server.api.create_problem(problem, budget=40)
    page = ui.open(f"/jobs/{job.id}")
    expect(page.get_by_text("Waiting for your simulator")).to_be_visible()
    page.get_by_text("Settings", exact=True).click()
    expect(page.get_by_role("row", name="x1 ordered 0.25, 0.5, 1")).to_be_visible()
    good, bad = job.ask(2)
    job.tell({"id": good["id"], **trade_off(good["variables"])}, {"id": bad["id"], "error": MARKUP})
    assert ui.trace("Front")["ids"] == [good["id"]]
    expect(page.get_by_role("cell", name=MARKUP, exact=True)).to_have_count(2)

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
    expect(ui.plot().locator(".xtick")).to_have_text([f"{name}(min)" for name in "abcdef"])
    ui.click_at(2, 0.6)
    expect(design_title(page)).to_have_text("Selected #4")
    page.get_by_label("View", exact=True).select_option(label="Two columns")
    page.get_by_label("Across").select_option(label="f")
    ui.trace("Front", where=lambda trace: trace["x"] == [b for _, b in CORNER])


def test_without_webgl_three_objectives_are_parallel(new_ui, server):
    ui = new_ui
    ui.page.add_init_script("""const original = HTMLCanvasElement.prototype.getContext;
        HTMLCanvasElement.prototype.getContext = function (kind, ...more) {
            return kind.includes("webgl") ? null : original.call(this, kind, ...more);
        };""")
    ui.open(f"/jobs/{job_with_front(server.api, [(a, b, a * b) for a, b in CORNER]).id}")
    expect(ui.plot().locator(".xtick")).to_have_text([f"{name}(min)" for name in "abc"])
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
    basis = "A single evaluation" if front["baseline"]["repeats"] == 1 else "The mean of"
    for text in (basis, "mass [kg]", "a, b;=c, 3", "007", "flow–"):
        expect(design_card(page)).to_contain_text(text)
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


def surveyed_radiator(server, **settings):
    job = server.api.create(**radiator.STRICT_JOB, max_evaluations=64, seed=1, **settings)
    job.run(lambda v: {"error": "no mesh"} if v["h_tip"] > 40 else radiator.simulate(v))
    return job


def test_all_views_share_the_evaluations_the_limits_and_the_selection(ui, server):
    job = surveyed_radiator(server, algorithm="sobol")
    page, rows = ui.open(f"/jobs/{job.id}"), job.get("/table")["items"]
    table, lines = page.get_by_role("table", name="Evaluations"), "The front's variables"

    def with_standing(standing):
        return [row["id"] for row in rows if row["standing"] == standing and not row["label"]]

    assert ui.trace("Dominated")["ids"] == with_standing("feasible")
    assert ui.trace("Infeasible")["ids"] == with_standing("infeasible")
    for label, name in (("Across", "h_root"), ("Up", "h_tip"), ("Colour", "cooling")):
        page.get_by_role("combobox", name=label).select_option(label=name)
    assert ui.trace("Failed")["ids"] == with_standing("failed")
    expect(ui.plot().locator(".colorbar .ycbcoloraxistick")).to_have_text(["air", "water"])
    page.get_by_label("Logarithmic x").check()
    wait_until(lambda: ui.plot().evaluate("plot => plot.layout.xaxis.type") == "log", "a logarithmic axis")

    failed = rows[with_standing("failed")[-1]]
    ui.click_at(failed["variables"]["h_root"], failed["variables"]["h_tip"])
    [clicked] = ui.trace("Selected")["ids"]
    expect(design_title(page)).to_have_text(f"Failed #{clicked}")
    expect(table.locator("[aria-current] button")).to_have_text(str(clicked))

    ui.drag_along(4, 0.7, 1.05, lines)
    expect(page.get_by_role("group", name="Allowed cooling").get_by_label("water")).to_be_checked()
    # The page shifts as it takes the limit in.
    watered = {row["id"] for row in rows if row["variables"]["cooling"] == "water"}
    ui.trace("Dominated", where=lambda trace: {*trace["ids"]} <= watered)
    ui.drag_along(0, 0.5, 1.08, lines)
    lowest = float(page.get_by_label("Lowest h_root").input_value())
    assert lowest == pytest.approx(37.5, abs=1)
    view = {"min": f"h_root:{lowest}", "one_of": "cooling:water", "sort": "mass", "descending": True}
    wanted = [row["id"] for row in job.get("/table", **view)["items"]]
    best = {point["id"] for point in job.front(min=view["min"], one_of=view["one_of"])["points"]}
    beaten = sorted({*wanted} & {*with_standing("feasible")} - best)
    ui.trace("Dominated", where=lambda trace: trace["ids"] == beaten)
    for _ in range(2):
        table.get_by_role("button", name="mass").click()
    expect(table.locator("tbody button:visible")).to_have_text(list(map(str, wanted[:12])))
    table.locator("tbody button").first.press("Enter")
    ui.trace("Selected", where=lambda trace: trace["ids"] == wanted[:1])
    with page.expect_download() as started:
        ui.press("Download these")
    assert started.value.path().read_bytes() == job.csv("/table", **view)
    page.get_by_label("Show", exact=True).select_option(label="Failed")
    ui.press("Reset")
    expect(table.locator("tbody button:visible")).to_have_count(min(len(with_standing("failed")), 12))
    expect(page.get_by_role("group", name="Failures")).to_contain_text("h_tip > 40")


def test_a_design_is_explained_changed_and_evaluated_and_limits_become_the_focus(ui, server):
    job = surveyed_radiator(server)
    page, pick, baseline = ui.open(f"/jobs/{job.id}"), job.get("/compromise"), job.front()["baseline"]
    share = job.get("/importance")["results"]["mass"]["shares"]["gauge"]
    bar = page.get_by_role("group", name="mass", exact=True).get_by_label("Share of gauge")
    expect(bar).to_have_js_property("value", share)
    change = pick["variables"]["h_root"] - baseline["variables"]["h_root"]
    row = design_card(page).get_by_role("row", name="h_root")
    expect(row).to_contain_text(f"{change:+.3g}".replace("-", "−"))
    expect(page.get_by_text(re.compile("The run (was still improving|has levelled off)"))).to_be_visible()

    what_if = page.get_by_role("region", name="What if")
    what_if.get_by_label("New h_root", exact=True).fill("15")
    expect(what_if.get_by_role("alert")).to_contain_text("breaks the rule")
    expect(what_if.get_by_role("button", name="Evaluate this")).to_be_disabled()
    what_if.get_by_label("New h_tip", exact=True).fill("31")
    what_if.get_by_label("New h_root", exact=True).fill("33")
    what_if.get_by_label("New cooling").select_option("air")
    design = {**pick["variables"], "h_root": 33, "h_tip": 31, "h_mid": 32, "cooling": "air", "flow": None}
    [expected] = job.post("/predict", {"designs": [design]})["predictions"]
    ui.trace("What if", where=lambda trace: trace["x"] == [expected["mass"]["value"]])
    expect(what_if.get_by_role("row", name="mass")).to_contain_text(" to ")
    ui.press("Evaluate this")
    ui.press("Add and evaluate")
    expect(page.locator("#toast")).to_contain_text("your simulator gets it next")
    [candidate] = job.ask()
    assert candidate["variables"] == design
    job.answer([candidate], radiator.simulate)
    expect(design_title(page)).to_contain_text(f"#{candidate['id']}")

    page.get_by_label("Highest mass").fill("0.9")
    page.get_by_label("Lowest life").fill("50")
    ui.press("Focus the search here")
    expect(page.get_by_text("The focus is mass ≤ 0.9 kg, life ≥ 50 h.")).to_be_visible()
    assert job.get()["focus"] == {"mass": 0.9, "life": 50}
    ui.press("Lift focus")
    expect(page.get_by_role("button", name="Lift focus")).to_be_hidden()
    assert job.get()["focus"] is None


def test_a_long_table_scrolls_without_loading_it_all(ui, server):
    job = server.api.create_problem(paused=True)
    job.import_csv("x0,x1,a,b\n" + "".join(f"{k / 1e5},0,{k},{k}\n" for k in range(20_000)))
    page = ui.open(f"/jobs/{job.id}")
    buttons = page.get_by_role("table", name="Evaluations").locator("tbody button")
    expect(buttons.first).to_have_text("0")
    page.get_by_role("group", name="Rows").press("End")
    expect(buttons.last).to_have_text("19999")
    page.get_by_role("group", name="Rows").evaluate("rows => (rows.scrollTop /= 2)")
    expect(buttons.first).to_have_text(re.compile(r"^999\d$"))
    fetched = [server.api.http.get(address) for address in ui.addresses if f"{job.path}/table" in address]
    assert 1000 < sum(len(response.json()["items"]) for response in fetched) < 5000
