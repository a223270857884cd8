"""Claims, fences and turns, with the worker stepped by hand on both databases."""

import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from cdg_engine.algorithms import ALGORITHMS
from cdg_engine.search import Search
from cdg_service.errors import Unavailable
from cdg_service.operations.steps import claims
from cdg_service.operations.steps.turn import take_turn
from cdg_service.store import checkpoints, tables
from cdg_service.worker import loop
from tests.support.api import open_api, trade_off

SMALL = {"benchmark": "ZDT1", "max_evaluations": 400, "parameters": {"population": 20}, "seed": 3}


def one_generation(api, claim):
    take_turn(api.database, claim, should_yield=lambda: True)


def evaluations(job):
    return job.get()["progress"]["evaluations"]


def test_a_job_is_claimed_by_one_worker_only(api):
    ids = {api.create(**SMALL).id for _ in range(3)}
    with ThreadPoolExecutor(6) as threads:
        won = list(threads.map(lambda _: claims.claim_next(api.database, "benchmark", 60), range(6)))
    assert sorted(claim.id for claim in won if claim) == sorted(ids)


def test_a_worker_that_wakes_after_its_lease_stores_nothing(api):
    job = api.create(**SMALL)
    frozen = claims.claim_job(api.database, job.id, lease_seconds=0)
    job.wait()
    front = job.front()
    assert not claims.extend(api.database, frozen, 60)
    one_generation(api, frozen)
    assert (job.front(), evaluations(job)) == (front, 400)


@pytest.mark.parametrize("action", ["pause", "cancel", "delete"])
def test_a_turn_under_way_cannot_undo_a_command(api, action):
    job = api.create(**SMALL)
    claim = claims.claim_job(api.database, job.id, 60)
    if action == "delete":
        api.send("DELETE", job.path, expect=204)
        one_generation(api, claim)
        assert api.get("/v1/jobs")["items"] == []
    else:
        before = job.post(f"/{action}")
        one_generation(api, claim)
        assert job.get() == before


def test_a_success_told_during_a_turn_is_not_lost(api):
    job = api.create_problem(budget=8)
    first, *others = job.ask(8)
    job.answer(others)
    job.tell({"id": 0, "error": "given up"})
    claim = claims.claim_job(api.database, job.id, 60)
    job.tell({"id": first["id"], "objectives": {"a": -1, "b": -1}})
    one_generation(api, claim)
    assert job.wait()["metrics"]["front_size"] == 1
    assert [point["id"] for point in job.front(source="population")["points"]] == [0]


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


def test_five_deaths_in_a_row_fail_a_job_until_it_is_resumed(api):
    job, other = api.create(**SMALL), api.create(**SMALL)
    for _ in range(4):
        claims.claim_job(api.database, job.id, lease_seconds=0)
    one_generation(api, claims.claim_job(api.database, job.id, 60))  # A checkpoint resets the count.
    for _ in range(5):
        assert claims.claim_job(api.database, job.id, lease_seconds=0)
    for _ in range(2):
        api.work()
    assert "5 times in a row" in job.wait()["reason"]
    assert other.wait()["status"] == "succeeded"
    job.post("/resume")
    job.wait()
    assert job.front() == other.front()


def test_a_fault_in_a_turn_is_quoted_but_an_outage_is_not_held_against_the_job(api, monkeypatch):
    def fail_with(error):
        def fail(*_):
            raise error

        return fail

    job = api.create(**SMALL)
    with monkeypatch.context() as patch:
        patch.setattr(checkpoints, "replace", fail_with(Unavailable("disk full")))
        for _ in range(7):
            with pytest.raises(Unavailable):
                api.worker.work_once()
    monkeypatch.setattr(Search, "run_generation", fail_with(ZeroDivisionError("in the engine")))
    assert "ZeroDivisionError: in the engine" in job.wait()["reason"]


def damage(api, part, how):
    table = tables.checkpoints
    with api.database.write() as transaction:
        packed = transaction.execute(table.select().where(table.c.part == part)).one().arrays
        if how == "missing":
            transaction.execute(table.delete().where(table.c.part == part))
            return
        at = len(packed) // 2
        broken = packed[:100] if how == "cut" else packed[:at] + bytes([packed[at] ^ 1]) + packed[at + 1 :]
        transaction.execute(table.update().where(table.c.part == part), {"arrays": broken})


@pytest.mark.parametrize(("part", "how"), [("search", "flipped"), ("archive", "cut"), ("search", "missing")])
def test_a_benchmark_with_a_damaged_checkpoint_reaches_the_same_front(api, part, how):
    job = api.create(**SMALL)
    one_generation(api, claims.claim_job(api.database, job.id, 60))
    damage(api, part, how)
    assert job.wait()["status"] == "succeeded"
    results = job.front(), job.get("/metrics")

    damage(api, "archive", how)
    assert job.front(expect=503)["code"] == "unavailable"
    job.wait()
    undisturbed = api.create(**SMALL)
    undisturbed.wait()
    assert results == (job.front(), job.get("/metrics")) == (undisturbed.front(), undisturbed.get("/metrics"))


@pytest.mark.parametrize("part", ["search", "archive"])
def test_a_problem_with_a_damaged_checkpoint_loses_no_result(api, part):
    job = api.create_problem()
    seen = job.ask(8)
    job.answer(seen)
    api.work()
    front = job.front()
    damage(api, part, "flipped")
    assert job.front() == front
    seen += job.run()
    assert len({tuple(c["variables"].values()) for c in seen}) == evaluations(job) == 40
    best = min(trade_off(c["variables"])["objectives"]["a"] for c in seen)
    assert job.front()["points"][0]["objectives"]["a"] == best


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_every_algorithm_goes_on_after_its_state_is_lost(sqlite_url, algorithm):
    with open_api(sqlite_url) as api:
        job = api.create_problem(budget=5_000, algorithm=algorithm)
        for generation in range(8):
            candidates = job.ask(8)
            if generation == 4:
                damage(api, "search", "flipped")
            job.answer(candidates)
        assert [candidate["id"] for candidate in job.ask(8)] == list(range(64, 72))
        assert job.front(source="population")["points"]
