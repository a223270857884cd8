"""Turns that think for as long as the test says, in real workers."""

import contextlib
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from cdg_client import optimize
from cdg_engine.algorithms.cdg.algorithm import Cdg
from cdg_engine.kernels.interruption import Interrupted, allow_interruption
from cdg_service.operations.steps import claims, lookout
from cdg_service.settings import Settings
from cdg_service.store import jobs
from cdg_service.worker import loop, relief
from harness.api import trade_off, two_goals
from harness.processes import wait_until
from harness.turns import one_generation

THINKING = {"parameters": {"population": 8, "effort": 1}}

# A worker's process whose search never comes to an end.
ENDLESS_WORKER = """
import time
from cdg_engine.algorithms.cdg.algorithm import Cdg
from cdg_service.settings import load_settings
from cdg_service.worker.process import run_worker

def breed(algorithm, count):
    algorithm.rng.random()
    print("Thinking", flush=True)
    time.sleep(600)

Cdg.breed = breed
run_worker(load_settings())
"""


class Thought:
    """Stands in for the breeding of `cdg`, which then thinks until it `may_end`."""

    def __init__(self):
        self.may_end, self.begun, self.interrupted, self.under_way = threading.Event(), [], [], []

    def breed(self, algorithm, count):
        U = algorithm.space.sample(count, algorithm.rng)  # From here on, the search is half changed.
        self.begun.append(count)
        try:
            while not self.may_end.wait(0.005):
                allow_interruption()
        except Interrupted:
            self.interrupted.append(count)
            raise
        self.under_way.append(len(algorithm.under_way()))
        return U, algorithm.stages[-1].tags(algorithm.rng.integers(1, size=count))


@pytest.fixture
def thought(monkeypatch):
    thought = Thought()
    monkeypatch.setattr(Cdg, "breed", lambda algorithm, count: thought.breed(algorithm, count))
    monkeypatch.setattr(loop.Compiler, "prepare", lambda *_: None)
    monkeypatch.setattr(lookout, "LOOK_SECONDS", 0.02)
    return thought


@contextlib.contextmanager
def working(api, thought, **settings):
    """A worker on a thread. The test's own requests take no turns meanwhile."""
    stop, own, api.worker = threading.Event(), api.worker, None
    with ThreadPoolExecutor(1) as thread:
        running = thread.submit(loop.Worker(api.database, Settings(**settings)).run, stop)
        try:
            wait_until(lambda: thought.begun, "the thought", 30)
            yield
            stop.set()
            running.result(30)
        finally:
            stop.set()
            thought.may_end.set()
            api.worker = own


def about_to_think(api, count=1, **settings):
    """Jobs whose first generation has just been told."""
    made = [api.create_problem(**THINKING | settings) for _ in range(count)]
    for job, candidates in [(job, job.ask(1_000)) for job in made]:
        job.answer(candidates)
    return made


def designs(job):
    return [row["variables"] for row in job.evaluations(status="pending")]


@pytest.mark.parametrize("action", ["pause", "cancel", "delete", "shutdown"])
def test_a_turn_that_is_no_longer_wanted_ends_and_leaves_no_trace(api, thought, caplog, action):
    [job] = about_to_think(api)
    with working(api, thought):
        if action == "delete":
            api.send("DELETE", job.path, expect=204)
        elif action != "shutdown":
            job.post(f"/{action}")
        wait_until(lambda: thought.interrupted or action == "shutdown", "the interruption", 30)
    assert thought.interrupted == [8]
    assert "crashed" not in caplog.text
    if action != "delete":
        assert designs(job) == []
        job.patch(resume=True)
        [undisturbed] = about_to_think(api)
        api.work()
        assert designs(job) == designs(undisturbed) != []


@pytest.mark.slow
@pytest.mark.parametrize("database_kind", ["sqlite"])
@pytest.mark.parametrize("is_benchmark", [False, True])
def test_the_time_limit_ends_a_job_in_mid_thought(api, thought, is_benchmark):
    job = api.create(benchmark="ZDT1", **THINKING) if is_benchmark else about_to_think(api)[0]
    if is_benchmark:
        one_generation(api, claims.claim_job(api.database, job.id, 60))
    with working(api, thought):
        with api.database.read() as transaction:
            seconds_run = transaction.now - jobs.get(transaction, job.id).running_since
        job.patch(max_seconds=seconds_run + 0.5)
        ended = job.wait()
    assert (ended["status"], "time limit" in ended["reason"]) == ("succeeded", True)
    assert ended["metrics"]["hypervolume"] == job.front()["hypervolume"]


def test_a_thinking_turn_keeps_its_lease_and_the_results_that_are_told_meanwhile(api, thought, monkeypatch):
    job, renewals, extend = api.create_problem(schedule="async", **THINKING), [], claims.extend
    held = job.ask(8)
    job.answer(held[:5])
    monkeypatch.setattr(claims, "extend", lambda *given: renewals.append(extend(*given)))
    with working(api, thought, worker_lease_seconds=0.6):
        job.post("/release", {"ids": [held[5]["id"]]})
        assert job.answer(job.ask() + held[6:]) == ["accepted"] * 3
        wait_until(lambda: len(renewals) >= 4, "renewals beyond the first lease", 30)
        assert (len(thought.begun), all(renewals)) == (1, True)
        thought.may_end.set()
        job.run()
    assert thought.under_way[0] == 3
    assert len(job.evaluations(status="succeeded")) == job.get()["progress"]["evaluations"] == 40
    assert job.get()["metrics"]["hypervolume"] == job.front()["hypervolume"]


def test_beside_a_long_thought_a_short_one_goes_on_and_a_quick_job_waits_for_neither(
    api, thought, monkeypatch
):
    monkeypatch.setattr(relief, "TIERS", [tier._replace(overrun_seconds=0) for tier in relief.TIERS])
    long = about_to_think(api, 2, budget=200, parameters={"population": 40, "effort": 1})
    for job in long:
        job.post("/pause")
    short = about_to_think(api, 3)
    for job in short:
        job.post("/pause")
    long[0].post("/resume")
    with working(api, thought):
        for job in [long[1], *short]:
            job.post("/resume")
        wait_until(lambda: len(thought.begun) > 1, "the second thought", 30)
        assert len(api.create_problem(budget=24, algorithm="nsga2").run()) == 24
        assert thought.begun == [40, 8]
    assert sorted(thought.interrupted) == [8, 40]


@pytest.mark.parametrize("database_kind", ["sqlite"])
def test_a_kill_in_mid_thought_replays_to_the_same_designs(api, start_worker):
    [job] = about_to_think(api)
    command, lease = (sys.executable, "-c", ENDLESS_WORKER), {"CDG_WORKER_LEASE_SECONDS": 0.3}
    worker = start_worker(f"sqlite:///{api.database}", command=command, env=lease)
    worker.wait_for_log("Thinking")
    worker.kill()
    [undisturbed] = about_to_think(api)
    wait_until(lambda: api.work() or designs(job), "the lease's end")
    assert designs(job) == designs(undisturbed)


def test_ctrl_c_ends_optimize_in_mid_thought_and_the_same_call_goes_on(thought, tmp_path):
    def press_ctrl_c(_):
        if thought.begun:
            raise KeyboardInterrupt

    def simulate(variables):
        return trade_off(variables)["objectives"]

    settings = {"problem": two_goals(), "max_evaluations": 16, **THINKING}
    with pytest.raises(KeyboardInterrupt):
        optimize(simulate, settings, database=tmp_path / "cdg.db", on_progress=press_ctrl_c)
    assert thought.interrupted == thought.begun != []
    thought.may_end.set()
    assert optimize(simulate, settings, database=tmp_path / "cdg.db").points
