"""How a worker shares its time, and what it makes of a fault."""

import time

import pytest

from cdg_engine.search import Search
from cdg_service.errors import Unavailable
from cdg_service.store import checkpoints
from cdg_service.worker import loop
from tests.support.turns import SHORT_ZDT1, evaluations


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

    job = api.create(**SHORT_ZDT1)
    with monkeypatch.context() as patch:
        patch.setattr(checkpoints, "replace", fail_with(Unavailable("disk full")))
        for _ in range(7):
            with pytest.raises(Unavailable):
                api.worker.work_once()
    monkeypatch.setattr(Search, "run_generation", fail_with(ZeroDivisionError("in the engine")))
    assert "ZeroDivisionError: in the engine" in job.wait()["reason"]
