"""How long the dashboard takes to draw a front of 5,000 points, beside a bare page of plotly.

python -m benchmarks.dashboard [--repeats 3]

Each time runs from opening the address in a tab with an empty cache to the first frame after the drawing.
"""

import argparse
import json
import statistics
import sys
import tempfile

import numpy as np

from tests.support.api import two_goals
from tests.support.browser import open_chromium
from tests.support.processes import Server

POINTS, VARIABLES = 5_000, 30
MOST_SECONDS = 2
PLOTS = {2: "scatter", 3: "3-D", 6: "parallel coordinates"}

# plotly ends each drawing with an event. Two animation frames later, the browser has shown it.
WATCH = """
addEventListener("DOMContentLoaded", () => new MutationObserver((_, observer) => {
  const plot = document.querySelector(".plot.large");
  if (!plot?.once) return;
  observer.disconnect();
  const done = () => {
    const ids = plot.data.flatMap((trace) => trace.customdata ?? []).filter((id) => id != null);
    window.drawn = { seconds: performance.now() / 1000, points: new Set(ids).size };
  };
  const later = () => requestAnimationFrame(() => requestAnimationFrame(done));
  if (plot._context && !plot._fullLayout._replotting) later();
  else plot.once("plotly_afterplot", later);
}).observe(document.body, { childList: true, subtree: true }));
"""
BARE_PAGE = """<div class="plot large"></div><script src="/dashboard/plotly.min.js"></script>
<script>onload = () => Plotly.newPlot(document.querySelector("div"), [TRACE])</script>"""


def import_front(api, F, rng):
    names = [f"f{j}" for j in range(F.shape[1])]
    problem = two_goals(VARIABLES, objectives=[{"name": name} for name in names])
    job = api.create_problem(problem, paused=True)
    rows = [
        {
            "variables": {f"x{j}": value for j, value in enumerate(rng.random(VARIABLES).tolist())},
            "objectives": dict(zip(names, row, strict=True)),
        }
        for row in F.tolist()
    ]
    job.post("/evaluations", {"evaluations": rows})
    job.post("/resume")
    job.ask()  # Once it proposes, the worker has taken the rows in and measured them.
    return job


def bare_page(F):
    """The same points, already in the page, as one trace of the same kind."""
    count, m = F.shape
    if m <= 3:
        trace = dict(zip("xyz", F.T.tolist(), strict=False), mode="markers", customdata=list(range(count)))
    else:
        trace = {
            "x": [*range(m), None] * count,
            "y": [value for row in F.tolist() for value in (*row, None)],
            "customdata": np.repeat(range(count), m + 1).tolist(),
            "mode": "lines",
            "line": {"width": 1, "color": "rgba(0, 114, 178, 0.07)"},
        }
    return BARE_PAGE.replace("TRACE", json.dumps(trace | {"type": "scatter3d" if m == 3 else "scatter"}))


def seconds_to_draw(browser, url, html=None):
    with browser.new_context(viewport={"width": 1360, "height": 860}) as context:
        page = context.new_page()
        page.add_init_script(WATCH)
        if html:
            page.route(url, lambda route: route.fulfill(body=html, content_type="text/html"))
        page.goto(url, timeout=120_000)
        drawn = page.wait_for_function("() => window.drawn", timeout=120_000).json_value()
    if drawn["points"] != POINTS:
        sys.exit(f"{url} drew {drawn['points']} points")
    return drawn["seconds"]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3)
    repeats, rng, slowest = parser.parse_args().repeats, np.random.default_rng(1), 0
    print("| Objectives | Plot | Dashboard, s | Bare plotly, s | Ratio |\n|---|---|---|---|---|")
    with (
        tempfile.TemporaryDirectory() as folder,
        Server(f"sqlite:///{folder}/cdg.db", folder) as server,
        open_chromium() as browser,
    ):
        for m, plot in PLOTS.items():
            F = np.sqrt(rng.dirichlet(np.ones(m), POINTS))
            job, html = import_front(server.api, F, rng), bare_page(F)
            pairs = [
                (
                    seconds_to_draw(browser, f"{server.url}/#/jobs/{job.id}"),
                    seconds_to_draw(browser, f"{server.url}/bare", html),
                )
                for _ in range(repeats)
            ]
            ours, bare = map(statistics.median, zip(*pairs, strict=True))
            print(f"| {m} | {plot} | {ours:.2f} | {bare:.2f} | {ours / bare:.1f} |", flush=True)
            slowest = max(slowest, ours)
    if slowest > MOST_SECONDS:
        sys.exit(f"The slowest took more than {MOST_SECONDS} s")


if __name__ == "__main__":
    main()
