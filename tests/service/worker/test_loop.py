"""How a worker shares its time, and what it makes of a fault."""

import itertools
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest

from cdg_engine.driving.driver import Driver
from cdg_service.errors import Unavailable
from cdg_service.operations.steps import claims
from cdg_service.settings import Settings
from cdg_service.store import checkpoints
from cdg_service.worker import loop
from harness.processes import wait_until
from harness.turns import SHORT_ZDT1, evaluations


def test_long_jobs_take_turns_and_ask_and_tell_comes_first(api, monkeypatch):
    monkeypatch.setattr(loop, "LONGEST_TURN_SECONDS", 0.01)
    long_jobs = [api.create(benchmark="UF1", max_evaluations=10**9) for _ in range(3)]
    for _ in long_jobs:
        time.sleep(0.002)  # SQLite's clock counts milliseconds.
        api.worker.work_once()
    assert all(evaluations(job) > 0 for job in long_jobs)
    waiting = api.create_problem()
    api.worker.work_once()
    assert len(waiting.evaluations(status="pending")) == 8


def test_sweeping_one_jobs_leases_does_not_delay_the_next_job(api):
    api.create_problem().ask(lease_seconds=0.001)
    time.sleep(0.01)
    job = api.create_problem()
    assert api.worker.work_once()
    assert len(job.evaluations(status="pending")) == 8


def test_a_fault_in_a_turn_is_quoted_but_an_outage_is_not_held_against_the_job(api, monkeypatch):
    def fail_with(error):
        def fail(*_):
            raise error

        return fail

    job = api.create(**SHORT_ZDT1, algorithm="nsga2")
    with monkeypatch.context() as patch:
        patch.setattr(checkpoints, "replace", fail_with(Unavailable("disk full")))
        for _ in range(7):
            with pytest.raises(Unavailable):
                api.worker.work_once()
    monkeypatch.setattr(Driver, "run_generation", fail_with(ZeroDivisionError("in the engine")))
    assert "ZeroDivisionError: in the engine" in job.wait()["reason"]


def test_a_small_job_goes_on_beside_a_long_generation_but_a_large_one_waits(api, monkeypatch):
    stop, may_end, began = threading.Event(), threading.Event(), []

    def long_generation(driver, *_):
        began.append(driver)
        assert may_end.wait(60)

    monkeypatch.setattr(Driver, "run_generation", long_generation)
    monkeypatch.setattr(loop.Compiler, "prepare", lambda *_: None)
    large = [api.create(benchmark="UF1", parameters={"population": 2_000}) for _ in range(2)]
    with ThreadPoolExecutor(1) as thread:
        running = thread.submit(api.worker.run, stop)
        try:
            wait_until(lambda: began, "the long generation")
            small = api.create_problem()
            wait_until(lambda: small.evaluations(status="pending"), "the small job's candidates", 30)
            assert (len(began), large[1].get()["status"]) == (1, "queued")
        finally:
            for job in large:
                job.post("/cancel")
            stop.set()
            may_end.set()
    running.result()


def test_a_large_checkpoint_is_written_less_often(api, monkeypatch):
    def turn_ends(stretching_bytes):
        monkeypatch.setattr(loop, "_STRETCHING_BYTES", stretching_bytes)
        before = evaluations(job)
        api.worker.work_once()
        return (evaluations(job) - before) // 20

    job, clock = (
        api.create(**{**SHORT_ZDT1, "max_evaluations": 10**6, "algorithm": "nsga2"}),
        itertools.count(),
    )
    monkeypatch.setattr(loop, "time", SimpleNamespace(monotonic=lambda: next(clock) / 4))
    assert [turn_ends(1), turn_ends(10**6), turn_ends(1)] == [2, 2, 16]


def test_a_job_that_was_given_up_crashes_no_further_worker(api, monkeypatch):
    job, crashes = api.create_problem(), []
    job.answer(job.ask(8))
    monkeypatch.setattr(Driver, "tell", lambda *_, **__: crashes.append(1) or 1 / 0)
    assert [job.ask_reply()["status"] for _ in range(3)] == ["failed"] * 3
    assert len(crashes) == 5


@pytest.mark.slow
def test_a_turn_that_outlasts_its_lease_keeps_the_job_also_right_after_a_short_one(api, monkeypatch):
    renewals, extend, run_generation = [], claims.extend, Driver.run_generation

    def long_generation(driver, *arguments):
        wait_until(lambda: len(renewals) >= 2, "two renewals")
        run_generation(driver, *arguments)

    worker = loop.Worker(api.database, Settings(worker_lease_seconds=1))
    api.create_problem()
    job = api.create(**SHORT_ZDT1, paused=True)
    monkeypatch.setattr(claims, "extend", lambda *given: renewals.append((given[1].id, extend(*given))))
    monkeypatch.setattr(Driver, "run_generation", long_generation)
    assert worker.work_once()
    job.post("/resume")
    assert worker.work_once()
    assert renewals[-1] == (job.id, True)
    assert evaluations(job) > 0
