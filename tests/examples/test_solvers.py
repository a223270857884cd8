"""The examples with real solvers, against what a textbook says."""

import math
import re

import pytest

from tests.examples.test_examples import EXAMPLES, code_blocks, copy_example


def run(shell, name, budget):
    job_file = EXAMPLES / name / "job.toml"
    assert len(list(job_file.parent.glob("*.t*"))) == 2
    ended = shell.cdg("run", job_file, "-n", budget, "--seed", 1, "--effort", 0, "--json").json
    rows = shell.cdg("export", ended["job"]["id"], "--json").json["evaluations"]
    assert (len(rows), ended["front"]["baseline"]["label"]) == (budget, "today")
    return ended["front"], rows


@pytest.mark.tools
def test_the_calculix_arm_follows_beam_theory_and_beats_todays(shell):
    front, rows = run(shell, "arm", 64)
    for row in rows:
        *heights, width = row["variables"].values()
        assert heights == sorted(heights, reverse=True)
        assert row["objectives"]["mass"] == pytest.approx(7.85e-6 * 150 * width * sum(heights), rel=1e-5)
        steps = list(zip((450, 300, 150), heights, strict=True))
        sag = sum(1500 * (arm**3 - (arm - 150) ** 3) * 4 / (210e3 * width * h**3) for arm, h in steps)
        assert row["objectives"]["sag"] == pytest.approx(sag, rel=0.05)
        stress = max(1500 * arm * 6 / (width * h**2) for arm, h in steps)
        assert 0.75 * stress < row["constraints"]["stress"] < 1.05 * stress
    today = front["baseline"]["objectives"]
    assert any(
        p["objectives"]["mass"] < 0.8 * today["mass"] and p["objectives"]["sag"] < today["sag"]
        for p in front["points"]
    )


@pytest.mark.tools
def test_the_ngspice_amplifier_has_the_gain_of_its_resistors(shell):
    assert shell.cdg("check", EXAMPLES / "amplifier/job.toml").status == 0
    front, rows = run(shell, "amplifier", 64)
    assert all(1.2 <= row["variables"]["v_base"] <= 4 for row in rows)
    assert sum(row["error"] is None for row in rows) > 50
    assert len(front["points"]) > 10
    for point in front["points"]:
        assert point["objectives"]["gain"] < 20 * math.log10(
            point["variables"]["r_load"] / point["variables"]["r_gain"]
        )
    assert front["baseline"]["objectives"]["gain"] == pytest.approx(
        20 * math.log10(4700 / 240 * 0.91), abs=0.3
    )


def test_the_tutorial_shows_the_arms_job_file():
    assert "\n".join(code_blocks("docs/tutorial.md", "toml")) == (EXAMPLES / "arm/job.toml").read_text()


@pytest.mark.tools
def test_the_tutorials_commands_find_the_arm_that_it_promises(shell):
    copy_example("arm", shell.folder / "examples/arm")
    ended = shell.run("bash", "-euc", "".join(code_blocks("docs/tutorial.md", "sh")))
    assert ended.status == 0, ended.err
    assert "mass    3.17925 kg" in ended.out
    assert float(re.search(r"mass .kg. +objective +(\S+)", ended.out)[1]) < 0.6 * 3.18
