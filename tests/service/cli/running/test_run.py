"""`cdg run` with no server."""

import csv
import json
import re
import signal

import psutil

from cdg_client import optimize
from harness.shell import HOLD, PARABOLAS, RECORD, script, wait_until_gone
from tests.support.parabolas import settings


def test_a_benchmark_goes_from_nothing_to_a_stored_front(shell):
    ended = shell.cdg("run", "uf1", "-n", 2000, "--seed", 1, "--effort", 0)
    assert ended.status == 0, ended.err
    assert "succeeded: 2,000 of 2,000 evaluations" in ended.out
    assert re.search(r"id +f1 +f2 +x1", ended.out)
    assert str(shell.folder / "cdg.db") in ended.out
    (stored,) = shell.folder.glob("cdg-runs/*/front.csv")
    assert str(stored.relative_to(shell.folder)) in ended.out
    with stored.open(encoding="utf-8-sig") as file:
        assert f"The front has {len(list(csv.DictReader(file)))} points" in ended.out


def test_a_run_needs_no_server_on_postgres_either(shell, postgres):
    (shell.folder / "job.json").write_text(json.dumps(settings()))
    with postgres.new_database() as url:
        shell.environment["CDG_DATABASE_URL"] = url
        ended = shell.cdg("run", "job.json", "--", "echo", "{x}", 1)
    assert (ended.status, "stored in postgresql://" in ended.out) == (0, True)
    assert not (shell.folder / "cdg.db").exists()


def test_a_run_that_is_killed_and_then_interrupted_ends_as_an_undisturbed_one(shell, client):
    shell.environment["CDG_WORKER_LEASE_SECONDS"] = "3"
    job = settings(24, parameters={"population": 6})
    (shell.folder / "job.json").write_text(json.dumps(job))
    hold_once = (
        '[ $CDG_CANDIDATE_ID -ge 9 ] && mkdir "$CDG_ORIGIN/held" 2> /dev/null && touch "$CDG_ORIGIN/hold"'
    )
    script(shell.folder / "sim", hold_once, HOLD, RECORD, PARABOLAS)
    command = ["cdg", "run", "job.json", "--json", "--lease", 3600, "--", "./sim", "{x}"]

    killed = shell.start(*command)
    killed.wait_for(lambda: shell.lines("waiting"))
    assert psutil.Process(killed.process.pid).net_connections("inet") == []
    killed.process.kill()
    wait_until_gone(shell.lines("waiting"))

    interrupted = shell.start(*command)
    interrupted.wait_for(lambda: len(shell.lines("waiting")) == 2)
    interrupted.process.send_signal(signal.SIGINT)
    ended = interrupted.wait()
    assert (ended.status, "Stopped at 9 of 24" in ended.err) == (130, True)

    (shell.folder / "hold").unlink()
    front = shell.cdg(*command[1:]).json["front"]
    assert list(map(int, shell.lines("finished"))) == list(range(24))
    undisturbed = optimize(lambda d: [d["x"] * d["x"], (d["x"] - 2) * (d["x"] - 2)], job, client=client)
    assert front["points"] == undisturbed.json["points"]


def test_an_interrupted_benchmark_is_continued_unless_a_new_one_is_asked_for(shell, server, client):
    shell.environment["CDG_URL"] = server.url

    def interrupt(*options):
        running = shell.start("cdg", "run", "ZDT1", "-n", 10**8, *options)
        job_id = running.wait_for_remark(r"[Jj]ob ([\w-]+)[: ]")[1]
        running.process.send_signal(signal.SIGINT)
        assert running.wait().status == 130
        client.pause(job_id)
        return job_id

    first = interrupt()
    assert interrupt() == first
    assert interrupt("--new") != first


def test_a_changed_budget_mentions_the_unfinished_job_and_its_name_continues_it(shell):
    (shell.folder / "beam.json").write_text(json.dumps(settings()))
    script(
        shell.folder / "sim",
        '[ $CDG_CANDIDATE_ID = 3 ] && mkdir "$CDG_ORIGIN/once" && kill -INT $PPID',
        PARABOLAS,
    )
    stopped = shell.run("cdg", "run", "beam.json", "--", "./sim", "{x}")
    first = re.search(r"Stopped at .* of job (\w+)", stopped.err)[1]
    (shell.folder / "other.json").write_text(json.dumps(settings(2)))
    assert "unfinished" not in shell.cdg("run", "other.json", "--", "./sim", "{x}").err
    assert shell.cdg("run", "other", "--json", "--", "./sim", "{x}").json["job"]["name"] == "other"
    again = shell.cdg("run", "beam.json", "-n", 14, "--", "./sim", "{x}")
    assert re.search(f"Job {first} is unfinished.*cdg extend {first} 14", again.err)


def test_parallel_sizes_a_generation_effort_wins_over_the_file_and_imports_come_first(shell, server):
    shell.environment["CDG_URL"] = server.url
    (shell.folder / "job.json").write_text(json.dumps(settings(14)))
    (shell.folder / "earlier.csv").write_text("x,left,right\n1,-1,-1\n")
    script(shell.folder / "sim", PARABOLAS)
    options = ["-p", 7, "--effort", 0.1, "--import", "earlier.csv", "--json"]
    answer = shell.cdg("run", "job.json", *options, "--", "./sim", "{x}").json
    assert (answer["job"]["generation_size"], answer["job"]["parameters"]["effort"]) == (7, 0.1)
    assert [point["id"] for point in answer["front"]["points"]] == [0]


def test_with_nothing_feasible_the_nearest_designs_are_shown(shell, server):
    shell.environment["CDG_URL"] = server.url
    job = settings()
    job["problem"] = job["problem"] | {"constraints": [{"name": "reach", "min": 9}]}
    (shell.folder / "job.json").write_text(json.dumps(job))
    ended = shell.cdg("run", "job.json", "--", "echo", 1, 2, "{x}")
    assert ended.status == 0
    assert re.search(r"No design meets the constraints.*\s+id +9 <= reach +left +right +x", ended.out)
