"""A job file with formulas, conditions and lists, through a template and into a revision."""

import json
import re

from harness.shell import script

JOB = """
max_evaluations = 12
parameters = { effort = 0 }
seed = 1
designs = [{ label = "today", variables = { n = 2, cooling = "air", order = ["b", "a"] } }]
[problem]
variables = [
  { name = "n", type = "int", low = 1, high = 6, unit = "mm" },
  { name = "twice", formula = "2 * n" },
  { name = "tiny", formula = "n * 1e-9" },
  { name = "cooling", type = "choice", choices = ["air", "water"] },
  { name = "flow", low = 1.5, high = 9, when = "cooling == 'water'" },
  { name = "order", type = "permutation", choices = ["a", "b"] },
]
outputs = [{ name = "volume" }, { name = "mode", type = "text" }]
objectives = [{ name = "mass", formula = "3 * volume", unit = "kg" }, { name = "life", goal = "max" }]
"""
COMMAND = ("--template", "deck.template", "--", "./solve")


def prepare(shell, deck="{twice:3d} {flow:4.2f} {cooling} {order[0]} {order}\n"):
    (shell.folder / "job.toml").write_text(JOB)
    (shell.folder / "deck.template").write_text(deck)
    script(
        shell.folder / "solve",
        "cat > seen",
        "read twice flow cooling rest < deck",
        "echo $flow $twice $cooling",
    )


def test_a_run_and_its_revision(shell):
    prepare(shell)
    first = shell.cdg("run", "job.toml", *COMMAND)
    assert first.status == 0, first.err
    assert "No template or argument uses" not in first.err
    assert re.search(r"label +mass \[kg\] +life +n \[mm\].*today +12 +1\.5 +2 ", first.out, re.S)
    [folder] = (shell.folder / "cdg-runs").glob("[a-z]*")
    assert (folder / "0/deck").read_text() == '  4 1.50 air b ["b", "a"]\n'
    assert json.loads((folder / "0/seen").read_text())["flow"] is None
    rows = shell.cdg("export", folder.name, "--json").json["evaluations"]
    assert [row["outputs"] for row in rows] == [
        {"volume": row["variables"]["twice"], "mode": row["variables"]["cooling"]} for row in rows
    ]

    (shell.folder / "job.toml").write_text(JOB.replace("high = 6", "high = 3"))
    assert f"add `--from {folder.name}`" in shell.cdg("run", "job.toml", *COMMAND).err
    kept = sum(row["variables"]["n"] <= 3 for row in rows)
    revised = shell.cdg("run", "job.toml", "--from", folder.name, "--json", *COMMAND)
    assert revised.json["job"]["inherited"] == {"imported": kept, "skipped": 12 - kept}
    assert f"Kept {kept} results" in revised.err
    assert "Warning" not in revised.err.replace("Warning: {flow", "")
    (shell.folder / "deck.template").write_text("{twice} {flow} {cooling} {order} load=2\n")
    assert re.search(
        "Warning: .*deck.template", shell.cdg("run", "job.toml", "--from", folder.name, *COMMAND).err
    )

    shell.cdg("export", folder.name, "-o", "old.csv")
    assert "add --skip-outside" in shell.cdg("create", "job.toml", "--import", "old.csv").err
    skipping = shell.cdg("create", "job.toml", "--import", "old.csv", "--skip-outside")
    assert f"Skipped {12 - kept} rows that the job does not allow" in skipping.err


def test_a_format_that_would_lose_a_formulas_value_is_refused(shell):
    prepare(shell, "{tiny:8.4f}\n")
    ended = shell.cdg("run", "job.toml", *COMMAND)
    assert (ended.status, "{tiny:8.4f} in deck.template" in ended.err) == (2, True), ended.err
