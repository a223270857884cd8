"""A job file that says all about its simulator: run, evaluate and check."""

import pytest

from harness.shell import script

JOB = """
max_evaluations = 12
parameters = { effort = 0 }
seed = 1
designs = [{ label = "today", variables = { x = 0.25 } }]

[problem]
variables = [{ name = "x", low = 0, high = 1 }]
outputs = [{ name = "raw" }, { name = "note" }]
objectives = [{ name = "cost" }, { name = "loss", formula = "1 - raw" }]
constraints = [{ name = "load", max = 0.1 }]

[simulator]
command = ["./solve"]
templates = ["deck.template"]
copy = ["mesh"]

[simulator.read]
raw = { file = "result", after = "table", column = 2, reduce = "max" }
"""


@pytest.fixture
def job_file(shell):
    (folder := shell.folder / "model").mkdir()
    (folder / "deck.template").write_text("# x\nX={x}\n")
    (folder / "mesh").write_text("note = 7\n")
    script(
        folder / "solve",
        ". ./deck",
        "cat mesh",
        r'printf "table\n1 -1\n2 $X\n" > result',
        'echo "cost = $X, load = $X"',
    )
    (folder / "job.toml").write_text(JOB)
    return folder / "job.toml"


def assert_all_were_read(shell, job_id):
    rows = shell.cdg("export", job_id, "--json").json["evaluations"]
    assert len(rows) == 12
    for row in rows:
        x = row["variables"]["x"]
        assert row["objectives"] == pytest.approx({"cost": x, "loss": 1 - x}, rel=1e-12)
        assert row["outputs"]["note"] == 7


def test_the_job_file_is_the_whole_command_and_its_rules_belong_to_the_model(shell, job_file):
    job_id = shell.cdg("run", "model/job.toml", "--json").json["job"]["id"]
    assert_all_were_read(shell, job_id)
    shell.cdg("extend", job_id, 14)
    assert "--job-file" in shell.cdg("run", job_id).err
    job_file.write_text(JOB.replace('"max"', '"min"'))
    refused = shell.cdg("run", job_id, "--job-file", job_file)
    assert (refused.status, "changed since this job began: simulator.read.raw" in refused.err) == (2, True)


def test_the_table_stays_on_the_machine_that_evaluates(shell, job_file, server):
    shell.environment["CDG_URL"] = server.url
    job = shell.cdg("create", job_file, "--json").json
    assert "solve" not in str(job)
    assert shell.cdg("evaluate", job["id"], "--job-file", job_file).status == 0
    assert_all_were_read(shell, job["id"])


def test_a_formulas_missing_input_names_its_rule_and_the_rest_is_kept(shell, job_file):
    ended = shell.cdg("run", job_file, "--", "echo", "cost = 1, load = 0")
    [job] = shell.cdg("list", "--json").json
    row = shell.cdg("export", job["id"], "--json").json["evaluations"][0]
    assert (ended.status, row["objectives"]["cost"]) == (1, 1)
    assert row["error"].startswith('Cannot read raw with { file = "result", after = "table", column = 2')
    assert "The folder has deck, mesh." in row["error"]


def test_a_result_that_the_service_fails_is_shown(shell, job_file):
    job_file.write_text(JOB.replace("1 - raw", "sqrt(-1 - raw)"))
    assert "Evaluation 0 failed in" in shell.cdg("run", job_file).err


def test_check_shows_the_deck_and_each_values_place_and_creates_no_job(shell, job_file):
    ended = shell.cdg("check", job_file)
    assert ended.status == 0, ended.err
    for shown in (
        "Design 'today': x = 0.25",
        "2  X=0.25",
        "loss  0.75  = 1 - raw",
        "raw   0.25  result, max of 2 values, line 3: '2 0.25'",
        "line 2: 'cost = 0.25, load = 0.25'  (outside its limits)",
    ):
        assert shown in ended.out
    assert not list(shell.folder.rglob("*.db"))
    assert shell.cdg("check", job_file, "--seed", 3, "--json").json["variables"]["x"] != 0.25


def test_check_judges_a_limit_as_the_service_does(shell, job_file):
    job_file.write_text(JOB.replace("x = 0.25", "x = 0.8").replace("max = 0.1", "max = 0.7, tolerance = 0.1"))
    values = {value["name"]: value for value in shell.cdg("check", job_file, "--json").json["values"]}
    assert (values["load"]["value"], values["load"]["breaks_limit"]) == (0.8, False)


def test_check_names_a_missing_value_once_and_quotes_the_program(shell, job_file):
    out = shell.cdg("check", job_file, "--", "sh", "-c", "echo load = 1; echo no mesh >&2").out
    assert out.count("Cannot find cost") == out.count("Standard error ends:\nno mesh") == 1


@pytest.mark.parametrize(
    ("file", "old", "new", "status", "says"),
    [
        ("mesh", "note", "nose", 1, "Cannot find note by its name"),
        ("solve", "cat mesh", "echo no licence >&2; exit 3", 1, "no licence"),
        ("job.toml", "1 - raw", "log(-raw)", 1, "formula of loss is undefined"),
        ("job.toml", "high = 1", "hihg = 1", 2, "hihg"),
        ("deck.template", "{x}", "{x:.0f}", 2, "{x:.0f}"),
    ],
)
def test_check_passes_only_if_every_value_is_found(shell, job_file, file, old, new, status, says):
    path = job_file.with_name(file)
    path.write_text(path.read_text().replace(old, new))
    ended = shell.cdg("check", job_file)
    assert (ended.status, says in ended.out + ended.err) == (status, True), ended


def test_the_first_designs_run_before_any_kernel_is_compiled_and_ctrl_c_does_not_wait(shell, job_file):
    cache = shell.environment["NUMBA_CACHE_DIR"] = str(shell.folder / "kernels")
    job_file.write_text(JOB.replace("outputs =", 'rules = ["2 * x <= 1"]\noutputs ='))
    script(job_file.with_name("solve"), f'find {cache} -name "*.nbi" > "$CDG_ORIGIN/compiled"', "sleep 200")
    running = shell.start("cdg", "run", job_file)
    running.wait_for_remark("Compiling the numerical kernels")
    running.wait_for(job_file.with_name("compiled").exists)
    running.process.terminate()
    assert running.wait().status == 143
    # The compiler's first small kernels may be ready by then on a busy machine, but none for the rules.
    assert not [name for name in shell.lines("model/compiled") if "projection" in name]
    assert not list(shell.folder.glob("kernels/**/*surrogate*"))
