"""`optimize` with a database and no server."""

import json
import signal

import pytest

from cdg_client import ApiError, CdgError, Client, JobError, optimize
from harness.api import NO_EFFORT

pytestmark = pytest.mark.slow

JOB = {
    "problem": {
        "variables": [
            {"name": "x", "low": -5, "high": 5},
            {"name": "kind", "type": "choice", "choices": ["a", 2]},
        ],
        "objectives": [{"name": "left"}, {"name": "right"}],
        "outputs": [{"name": "absent"}],
    },
    "max_evaluations": 24,
    "parameters": NO_EFFORT,
    "designs": [{"label": "today", "variables": {"x": 1, "kind": "a"}}],
}


@pytest.fixture
def calls():
    return []


@pytest.fixture
def run(tmp_path, calls):
    def simulate(design):
        calls.append(design)
        return design["x"] ** 2, (design["x"] - 2) ** 2

    def run(job=JOB, function=simulate, **options):
        return optimize(function, job, **{"database": tmp_path / "my?%41 study.db"} | options)

    return run


def test_the_same_call_returns_the_front_and_a_larger_budget_extends_it(run, calls, tmp_path):
    first = run()
    assert (run(parallel=3), len(calls)) == (first, 24)
    assert (run(JOB | {"max_evaluations": 30}).job_id, len(calls)) == (first.job_id, 30)
    assert (run().job_id, len(calls)) == (first.job_id, 30)
    assert [path.name for path in tmp_path.iterdir()] == ["my?%41 study.db"]


@pytest.mark.parametrize(
    "change",
    [
        {"seed": 5},
        {"name": "other"},
        {"parameters": NO_EFFORT | {"population": 5}},
        {"noisy": True},
    ],
)
def test_other_settings_are_another_job(run, change):
    first, other = run(), run(JOB | change)
    assert (run().job_id, run(JOB | change).job_id) == (first.job_id, other.job_id)
    assert first.job_id != other.job_id


def test_a_focus_is_moved_and_lifted_with_the_settings(run, tmp_path):
    focuses = []
    for change in ({"focus": {"left": 2, "right": 3}}, {"focus": {"left": 1}}, {}):
        front = run(JOB | {"max_evaluations": 4} | change)
        with Client(database=tmp_path / "my?%41 study.db") as client:
            focuses += [(job.id == front.job_id, job.json["focus"]) for job in client.jobs()]
    assert focuses == [(True, {"left": 2, "right": 3}), (True, {"left": 1}), (True, None)]


def test_a_new_job_names_the_one_whose_results_it_could_keep(run, caplog):
    first = run(JOB | {"max_evaluations": 2})
    run(JOB | {"max_evaluations": 2, "retries": 1})
    assert f'add "from_job": "{first.job_id}"' in caplog.text


def test_a_mended_function_starts_anew_after_nothing_but_failures(run):
    with pytest.raises(JobError, match="ZeroDivisionError"):
        run(function=lambda design: 1 / 0)
    assert run().baseline.objectives == {"left": 1, "right": 1}


def test_a_job_file_is_read_without_its_simulator_and_postgres_serves_too(run, calls, tmp_path, postgres):
    (tmp_path / "job.json").write_text(json.dumps(JOB | {"simulator": {"command": ["false"]}}))
    with postgres.new_database() as url:
        assert run(tmp_path / "job.json", database=url) == run(str(tmp_path / "job.json"), database=url)
    assert len(calls) == 24


def test_mistakes_are_named(run, tmp_path):
    with pytest.raises(ApiError, match="max_evaluations"):
        run(JOB | {"max_evaluations": 0})
    with pytest.raises(CdgError, match="nowhere"):
        run(database=tmp_path / "nowhere/study.db")
    with pytest.raises(CdgError, match="no database"):
        Client(database=tmp_path / "typo.db")


def test_tables_have_a_column_per_name_and_the_bar_reaches_the_end(run, tmp_path, capsys):
    front = run(
        function=lambda d: (d["x"] ** 2, (d["x"] - 2) ** 2 / (d["x"] > -3)),
        job=JOB | {"seed": 1},
        progress=True,
    )
    assert "24/24" in capsys.readouterr().err
    table = front.to_pandas()
    assert list(table)[:6] == ["_id", "x", "kind", "left", "right", "absent"]
    assert table["left"].tolist() == [point.objectives["left"] for point in front.points]
    with Client(database=tmp_path / "my?%41 study.db") as client:
        everything = client.to_pandas(front.job_id)
    assert (len(everything), set(everything["kind"]), everything["_label"][0]) == (24, {"a", 2}, "today")
    assert everything["right"].isna().tolist() == (everything["_status"] == "failed").tolist() != [False] * 24
    assert everything["absent"].dtype == float


CRASHING = """
import json, os, sys
from cdg_client import optimize

def simulate(design):
    with open(sys.argv[1] + ".log", "a+") as log:
        print(design["x"], file=log)
        log.seek(0)
        if str(len(log.readlines())) in sys.argv[2:]:
            os.kill(os.getpid(), 9)
    return design["x"] ** 2, (design["x"] - 2) ** 2

front = optimize(simulate, "job.json", database=sys.argv[1], lease_seconds=3600)
print(json.dumps([point.objectives for point in front.points]))
"""


@pytest.mark.slow
def test_after_a_kill_the_same_call_continues_to_the_undisturbed_front(shell, run):
    (shell.folder / "job.json").write_text(json.dumps(JOB | {"seed": 1}))
    endings = [shell.run("python", "-c", CRASHING, "killed.db", 5, 19) for _ in range(3)]
    assert [ended.status for ended in endings] == [-signal.SIGKILL, -signal.SIGKILL, 0]
    assert endings[2].json == [point.objectives for point in run(shell.folder / "job.json").points]
    assert len(shell.lines("killed.db.log")) == 24 + 2
