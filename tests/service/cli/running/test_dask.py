"""`--dask` with a real scheduler and two worker processes."""

import json

import psutil

from tests.support.parabolas import settings
from tests.support.shell import HOLD, PARABOLAS, RECORD, script, wait_until_gone

ON_LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


def test_nothing_is_lost_when_the_command_and_then_a_worker_are_killed(shell, server, client):
    shell.environment["CDG_URL"] = server.url
    scheduler = shell.start(
        "dask", "scheduler", *ON_LOOPBACK, "--port", 0, "--scheduler-file", "scheduler.json"
    )
    scheduler.wait_for(lambda: shell.lines("scheduler.json")[-1:] == ["}"])
    address = json.loads((shell.folder / "scheduler.json").read_text())["address"]
    workers = [
        shell.start("dask", "worker", address, *ON_LOOPBACK, "--no-nanny", "--nthreads", 1) for _ in "ab"
    ]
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
