"""`--dask` with a real scheduler and two worker processes."""

import json

import psutil
import pytest

from tests.examples.test_examples import copy_example
from tests.support.parabolas import settings
from tests.support.shell import HOLD, PARABOLAS, RECORD, script, wait_until_gone

ON_LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


def start_cluster(shell):
    scheduler = shell.start(
        "dask", "scheduler", *ON_LOOPBACK, "--port", 0, "--scheduler-file", "scheduler.json"
    )
    scheduler.wait_for(lambda: shell.lines("scheduler.json")[-1:] == ["}"])
    address = json.loads((shell.folder / "scheduler.json").read_text())["address"]
    workers = [
        shell.start("dask", "worker", address, *ON_LOOPBACK, "--no-nanny", "--nthreads", 1) for _ in "ab"
    ]
    return address, workers


def test_a_job_files_simulator_runs_on_the_workers(shell):
    address, _ = start_cluster(shell)
    copy_example("arm", shell.folder / "arm")
    ended = shell.cdg("run", "arm/job.toml", "-n", 8, "--dask", address, "--json").json
    assert (ended["job"]["progress"]["evaluations"], ended["job"]["progress"]["failed"]) == (8, 0)
    assert ended["front"]["baseline"]["objectives"]["mass"] == pytest.approx(7.85e-6 * 450 * 45 * 20)


def test_nothing_is_lost_when_the_command_and_then_a_worker_are_killed(shell, server, client):
    shell.environment["CDG_URL"] = server.url
    address, workers = start_cluster(shell)
    script(shell.folder / "sim", HOLD, RECORD, PARABOLAS)
    (shell.folder / "hold").touch()
    job = client.create_job(settings(20))

    killed = shell.start("cdg", "evaluate", job.id, "--dask", "scheduler.json", "--", "./sim", "{x}")
    killed.wait_for(lambda: len(shell.lines("waiting")) == 2)
    killed.process.kill()
    wait_until_gone(shell.lines("waiting"))

    running = shell.start("cdg", "evaluate", job.id, "--dask", address, "--json", "--", "./sim", "{x}")
    running.wait_for(lambda: len(shell.lines("waiting")) == 4)
    simulators = {psutil.Process(int(pid)).ppid(): pid for pid in shell.lines("waiting")[2:]}
    assert set(simulators) == {worker.process.pid for worker in workers}
    workers[0].process.kill()
    wait_until_gone([simulators[workers[0].process.pid]])
    (shell.folder / "hold").unlink()

    progress = running.wait().json["progress"]
    assert (progress["evaluations"], progress["failed"]) == (20, 0)
    assert sorted(map(int, shell.lines("finished"))) == list(range(20))
