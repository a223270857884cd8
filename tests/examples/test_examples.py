"""Every example, run as its documentation says."""

import csv
import re
import runpy
import shlex
import shutil
from pathlib import Path

import moocore
import numpy as np
import pytest

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "examples"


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
    assert left == pytest.approx(x**2)
    assert right == pytest.approx((x - 2) ** 2)
    # The true front is 0 ≤ x ≤ 2, and only a front's two ends can lie outside it.
    assert np.count_nonzero((x < 0) | (x > 2)) <= 2


@pytest.mark.parametrize(
    "command",
    [
        "sh shell/optimize.sh",
        "node node/optimize.mjs",
        "java java/Optimize.java",
        "python python/optimize.py",
    ],
)
def test_ask_and_tell_in_each_language(shell, command):
    program, path = command.split()
    assert_prints_the_parabolas_front(shell.run(program, EXAMPLES / path))


def test_a_generated_typescript_client_type_checks_and_runs(shell):
    source = EXAMPLES / "typescript"
    assert (source / "node_modules").is_dir(), "Run `npm install` in examples/typescript; `make test` does."
    for name in ("package.json", "tsconfig.json", "optimize.ts"):
        shutil.copy(source / name, shell.folder)
    (shell.folder / "node_modules").symlink_to(source / "node_modules")
    generated = shell.run("npm", "run", "generate")
    assert generated.status == 0, generated.err
    assert_prints_the_parabolas_front(shell.run("npm", "start", "--silent"))
    operations = set(re.findall(r'operations\["(.+?)"\]', (shell.folder / "api.ts").read_text()))
    assert {"ask", "tell"} <= operations
    assert not [name for name in operations if "v1" in name.lower() or len(name) > 30]


def test_the_python_clients_page(shell):
    (shell.folder / "page.py").write_text("\n".join(code_blocks("docs/python-client.md", "python")))
    ended = shell.run("python", "page.py")
    assert ended.status == 0, ended.err
    assert "{'left': " in ended.out


def test_the_job_file_of_the_command_lines_page(shell):
    (text,) = code_blocks("docs/command-line.md", "toml")
    (shell.folder / "job.toml").write_text(text)
    assert shell.cdg("create", "job.toml", "--json").json["schedule"] == "async"


def best_springs():
    """The feasible springs of a fine grid, as (cost, -safety)."""
    model = runpy.run_path(EXAMPLES / "spring/spring.py")
    wire, diameter, coils = np.meshgrid(np.arange(2, 6.6, 0.25), np.linspace(15, 60, 451), np.arange(3, 21))
    for steel in model["STEELS"]:
        cost, safety, rate, length, index, use = model["analyse"](wire, diameter, coils, steel, 600)
        feasible = (rate >= 15) & (rate <= 30) & (length <= 90) & (index >= 4) & (index <= 12) & (use <= 1)
        yield np.column_stack([cost[feasible], -safety[feasible]])


def test_the_spring_comes_close_to_an_exhaustive_search(shell):
    shutil.copytree(EXAMPLES / "spring", shell.folder, dirs_exist_ok=True)
    (command,) = [
        line for line in code_blocks("docs/simulators.md", "sh")[-1].splitlines() if "cdg run" in line
    ]
    program, action, *rest = shlex.split(command)
    ended = shell.run(program, action, "--seed", 1, *rest)
    assert ended.status == 0, ended.err
    with next(shell.folder.glob("cdg-runs/*/front.csv")).open(encoding="utf-8-sig") as file:
        front = list(csv.DictReader(file))
    assert all(float(row["wire"]) % 0.25 == 0 and 15 <= float(row["rate"]) <= 30 for row in front)
    found = np.array([[float(row["cost"]), -float(row["safety"])] for row in front])
    best = moocore.filter_dominated(np.concatenate(list(best_springs())))
    reference = [1.1 * best[:, 0].max(), -1]
    assert moocore.hypervolume(found, ref=reference) > 0.8 * moocore.hypervolume(best, ref=reference)
