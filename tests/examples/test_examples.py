"""Every example, run as its documentation says."""

import re
import runpy
import shlex
import shutil
import tomllib
from pathlib import Path

import moocore
import numpy as np
import pytest

from cdg_client import optimize
from harness.api import with_effort

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "examples"
SPRING = runpy.run_path(EXAMPLES / "spring/spring.py")


def copy_example(name, folder):
    """Without what somebody's own run of it has left there."""
    ignore = shutil.ignore_patterns("cdg-runs", "cdg.db*")
    shutil.copytree(EXAMPLES / name, folder, ignore=ignore, dirs_exist_ok=True)


def code_blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", (ROOT / page).read_text(), re.DOTALL | re.MULTILINE)


@pytest.fixture
def shell(shell, server):
    shell.environment["CDG_URL"] = server.url
    return shell


def assert_prints_the_parabolas_front(ended):
    assert ended.status == 0, ended.out + ended.err
    x, left, right = np.array([line.split() for line in ended.out.splitlines()], dtype=float).T
    assert len(x) >= 5
    # Neither the design nor a result lost a digit on its way; a power may round the other way.
    assert left == pytest.approx(x**2, rel=3e-16, abs=0)
    assert right == pytest.approx((x - 2) ** 2, rel=3e-16, abs=0)
    # The true front is 0 ≤ x ≤ 2, and only a front's two ends can lie outside it.
    assert np.count_nonzero((x < 0) | (x > 2)) <= 2


@pytest.mark.parametrize(
    "command",
    [
        "python python/optimize.py",
        pytest.param("sh shell/optimize.sh", marks=pytest.mark.tools),
        pytest.param("node node/optimize.mjs", marks=pytest.mark.tools),
        pytest.param("java java/Optimize.java", marks=pytest.mark.tools),
        pytest.param("Rscript r/optimize.R", marks=pytest.mark.tools),
        pytest.param("octave-cli --eval optimize --path octave", marks=pytest.mark.tools),
    ],
)
def test_ask_and_tell_in_each_language(shell, command):
    *program, path = command.split()
    assert_prints_the_parabolas_front(shell.run(*program, EXAMPLES / path))


@pytest.mark.tools
def test_a_generated_typescript_client_type_checks_and_runs(shell):
    source = EXAMPLES / "typescript"
    assert (source / "node_modules").is_dir(), "Run `make tools` first."
    for name in ("package.json", "tsconfig.json", "optimize.ts"):
        shutil.copy(source / name, shell.folder)
    (shell.folder / "node_modules").symlink_to(source / "node_modules")
    generated = shell.run("npm", "run", "generate")
    assert generated.status == 0, generated.err
    assert_prints_the_parabolas_front(shell.run("npm", "start", "--silent"))
    operations = set(re.findall(r'operations\["(.+?)"\]', (shell.folder / "api.ts").read_text()))
    assert {"ask", "tell"} <= operations
    assert not [name for name in operations if "v1" in name.lower() or len(name) > 30]


@pytest.mark.parametrize(
    ("page", "printed"),
    [("python-client", "{'left': "), ("how-to-ask-and-tell", "{'area': "), ("integrations", "chosen: [1.")],
)
def test_the_python_of_a_page(shell, page, printed):
    (shell.folder / "page.py").write_text("\n".join(code_blocks(f"docs/{page}.md", "python")))
    ended = shell.run("python", "page.py")
    assert ended.status == 0, ended.err
    assert printed in ended.out


def test_the_job_file_of_the_command_lines_page(shell):
    (text,) = code_blocks("docs/command-line.md", "toml")
    (shell.folder / "job.toml").write_text(text)
    assert shell.cdg("create", "job.toml", "--json").json["schedule"] == "async"


def test_the_readme_shows_the_quickstarts_files():
    assert (EXAMPLES / "quickstart/job.toml").read_text() in code_blocks("README.md", "toml")
    assert (EXAMPLES / "quickstart/simulate.py").read_text() in code_blocks("README.md", "python")


@pytest.mark.tools
def test_the_readmes_commands(shell, server):
    del shell.environment["CDG_URL"]
    copy_example("quickstart", shell.folder / "examples/quickstart")
    printed = ""
    for block in code_blocks("README.md", "sh"):
        # Set-up has been done, the test's server stands in for `make run`, and there is no Docker engine.
        lines = [
            line for line in block.splitlines() if not line.startswith(("make ", "pip install", "docker "))
        ]
        commands = "\n".join(lines).replace("localhost:8000", f"localhost:{server.port}")
        ended = shell.run("bash", "-euo", "pipefail", "-c", commands)
        assert ended.status == 0, f"{commands}\n{ended.err}"
        printed += ended.out
    # curl and jq exit with 0 on a refusal too, so what they print is the test.
    assert '"status": "succeeded"' in printed
    assert printed.count('{"f1":') == 5
    assert "succeeded: 200 of 200 evaluations." in printed
    assert re.search(r"id +mass +deflection +width +height", printed)
    assert re.fullmatch(
        r"CDG_API_KEY=\w{48}\nPOSTGRES_PASSWORD=\w{48}\n", (shell.folder / ".env").read_text()
    )


def test_the_springs_program_runs_from_its_deck(shell):
    copy_example("spring", shell.folder)
    (line,) = [
        line
        for block in code_blocks("docs/simulators.md", "sh")
        for line in block.splitlines()
        if "spring.py" in line
    ]
    program, action, *rest = shlex.split(line)
    job = shell.run(program, action, "-n", 24, "--effort", 0, "--json", *rest).json["job"]
    rows = shell.cdg("export", job["id"], "--json").json["evaluations"]
    assert len(rows) == 24
    for row in rows:
        values = [*row["objectives"].values(), *row["constraints"].values()]
        assert values == pytest.approx(SPRING["analyse"](**row["variables"], load=600))


def feasible_springs():
    """Those of a fine grid, as (cost, -safety)."""
    wire, diameter, coils = np.meshgrid(np.arange(2, 6.6, 0.25), np.linspace(15, 60, 451), np.arange(3, 21))
    for steel in SPRING["STEELS"]:
        cost, safety, rate, length, index, use = SPRING["analyse"](wire, diameter, coils, steel, 600)
        feasible = (rate >= 15) & (rate <= 30) & (length <= 90) & (index >= 4) & (index <= 12) & (use <= 1)
        yield np.column_stack([cost[feasible], -safety[feasible]])


def test_the_springs_front_comes_close_to_an_exhaustive_search(client):
    job = with_effort(tomllib.loads((EXAMPLES / "spring/job.toml").read_text())) | {"seed": 1}
    front = optimize(lambda design: SPRING["analyse"](**design, load=600), job, client=client, parallel=16)
    assert all(point.variables["wire"] % 0.25 == 0 for point in front.points)
    assert all(15 <= point.constraints["rate"] <= 30 for point in front.points)
    found = np.array([[point.objectives["cost"], -point.objectives["safety"]] for point in front.points])
    best = moocore.filter_dominated(np.concatenate(list(feasible_springs())))
    reference = [1.1 * best[:, 0].max(), -1]
    assert moocore.hypervolume(found, ref=reference) > 0.8 * moocore.hypervolume(best, ref=reference)


def test_every_link_in_the_docs_leads_somewhere():
    for page in [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")]:
        for path, anchor in re.findall(r"\]\((?!http)([^)#\s]*)#?([^)\s]*)\)", page.read_text()):
            target = page.parent / path if path else page
            assert target.exists(), f"{page.name}: {path}"
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
                anchors = [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]
                assert anchor in anchors, f"{page.name}: {path}#{anchor}"
