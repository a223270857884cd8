"""A job's life."""

import json
from contextlib import contextmanager
from datetime import datetime

import moocore
import numpy as np
import pytest

import cdg_engine
from cdg_engine.problems import get_benchmark
from cdg_service.worker import loop
from harness.api import two_goals
from harness.turns import LONGER_ZDT1
from tests.support.fronts import objectives

# Its population is small enough for a surrogate, and its budget large enough for a survey and scouts.
EVERY_STAGE = {**LONGER_ZDT1, "parameters": {"population": 120}}


@contextmanager
def short_turns():
    """Each turn is one generation."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(loop, "LONGEST_TURN_SECONDS", 0)
        patch.setattr(loop, "SHORTEST_TURN_SECONDS", 0)
        yield


def test_uf1_at_full_size_reaches_the_true_front(api):
    job = api.create(benchmark="UF1", seed=1)
    shown = job.wait()
    assert (shown["status"], shown["progress"]["evaluations"]) == ("succeeded", 300_000)

    front = job.front(size=300)
    F = objectives(front)
    f1 = np.linspace(0, 1, 1_000)
    assert len(F) == 300
    assert moocore.igd(F, np.column_stack([f1, 1 - np.sqrt(f1)])) == pytest.approx(front["igd"])
    assert front["igd"] < 2.5e-3
    assert front["hypervolume"] == pytest.approx(moocore.hypervolume(F, [2, 2]))
    X = np.array([list(point["variables"].values()) for point in front["points"]])
    assert np.array_equal(get_benchmark("UF1").evaluate(X), F)


@pytest.mark.both_databases
def test_a_new_job_shows_every_resolved_setting(api):
    response = api.http.post("/v1/jobs", json={"benchmark": "uf8", "algorithm": "CDG-Paper"})
    job = response.json()
    assert (response.status_code, response.headers["location"]) == (201, f"/v1/jobs/{job['id']}")
    assert (job["benchmark"], job["algorithm"], job["max_evaluations"]) == ("UF8", "cdg-paper", 300_000)
    assert job["parameters"].items() >= {"population": 600, "divisions": 30, "neighborhood": 1}.items()
    assert 0 <= job["seed"] < 2**53
    assert job["progress"] == {"evaluations": 0, "failed": 0, "imported": 0, "leased": 0, "generation": 0}
    assert job["metrics"] == {"hypervolume": None, "igd": None, "front_size": 0, "best": None}
    assert datetime.fromisoformat(job["created_at"]).utcoffset().total_seconds() == 0
    assert api.get(response.headers["location"]) == job
    assert api.get(f"/v1/jobs/{job['id']}/front")["points"] == []


@pytest.mark.slow
def test_the_service_finds_the_front_of_minimize_however_its_turns_fall(api):
    whole = api.create(**EVERY_STAGE)
    whole.wait()
    sliced = api.create(**EVERY_STAGE)
    with short_turns():
        assert sliced.wait()["progress"]["evaluations"] == 20_500

    parameters = {"population": 120, "effort": 0}
    alone = cdg_engine.minimize("ZDT1", max_evaluations=20_500, parameters=parameters, seed=3)
    assert np.array_equal(objectives(whole.front()), alone.F)
    for route in ("/front", "/metrics"):
        assert sliced.get(route) == whole.get(route)


@pytest.mark.slow
def test_pausing_changes_nothing_but_the_time(api):
    undisturbed = api.create(**EVERY_STAGE)
    undisturbed.wait()
    job = api.create(**EVERY_STAGE, paused=True)
    api.work()
    assert job.get()["progress"]["evaluations"] == 0

    assert job.post("/resume")["status"] == "queued"
    with short_turns():
        for _ in range(3):
            api.worker.work_once()
    assert job.post("/pause")["status"] == job.post("/pause")["status"] == "paused"
    api.work()
    assert job.get()["progress"]["evaluations"] == 360
    assert job.front()["points"]

    assert job.post("/resume")["status"] == "running"
    job.wait()
    assert job.front() == undisturbed.front()


@pytest.mark.both_databases
def test_a_cancelled_job_keeps_its_front(api):
    job = api.create(**LONGER_ZDT1)
    with short_turns():
        api.worker.work_once()
    front = job.front()
    cancelled = job.post("/cancel")
    assert cancelled["status"] == "cancelled"
    assert cancelled["finished_at"]
    api.work()
    assert job.post("/cancel") == cancelled
    assert job.front() == front
    for action in ("/pause", "/resume"):
        assert job.post(action, expect=409)["code"] == "wrong_state"


def test_a_larger_budget_continues_a_finished_job(api):
    job = api.create(**LONGER_ZDT1)
    job.wait()
    before = job.front()
    assert job.post("/cancel", expect=409)["code"] == "wrong_state"
    assert job.patch(max_evaluations=20_499, expect=422)["errors"][0]["path"] == "max_evaluations"
    assert job.patch(max_evaluations=20_500)["status"] == "succeeded"

    extended = job.patch(max_evaluations=40_001)
    assert (extended["status"], extended["finished_at"], extended["reason"]) == ("running", None, None)
    assert job.wait()["progress"]["evaluations"] == 40_001
    assert job.front()["hypervolume"] > before["hypervolume"]


@pytest.mark.both_databases
def test_a_deleted_job_is_gone_with_all_its_rows(api):
    job = api.create_problem()
    job.answer(job.ask(3, key="k"))
    api.send("DELETE", job.path, expect=204)
    for route in ("", "/front", "/metrics", "/events", "/evaluations"):
        assert job.get(route, expect=404)["code"] == "not_found"
    with api.database.connect() as connection:
        for table in (
            "job_settings",
            "checkpoints",
            "candidates",
            "evaluations",
            "designs",
            "idempotency_keys",
        ):
            assert connection.exec_driver_sql(f"SELECT count(*) FROM {table}").scalar() == 0


@pytest.mark.both_databases
def test_jobs_are_listed_newest_first_in_pages(api):
    ids = [api.create(**LONGER_ZDT1, paused=number % 2 == 0).id for number in range(5)]
    first = api.get("/v1/jobs", limit=3)
    second = api.get("/v1/jobs", limit=3, after=first["next"])
    assert [job["id"] for job in first["items"] + second["items"]] == ids[::-1]
    assert second["next"] is None
    assert [job["id"] for job in api.get("/v1/jobs", status="queued")["items"]] == [ids[3], ids[1]]


@pytest.mark.both_databases
def test_the_list_can_leave_out_the_jobs_of_studies(api):
    own = api.create(**LONGER_ZDT1)
    api.post("/v1/studies", {"algorithms": ["cdg"], "benchmarks": ["ZDT1"]}, expect=201)
    assert len(api.get("/v1/jobs")["items"]) == 2
    assert [job["id"] for job in api.get("/v1/jobs", study_runs=False)["items"]] == [own.id]


@pytest.mark.both_databases
def test_creating_is_safe_to_repeat_with_a_key(api):
    request = {"problem": two_goals(), "max_evaluations": 9}
    first = api.post("/v1/jobs", request, key="k", expect=201)
    assert api.post("/v1/jobs", dict(reversed(request.items())), key="k", expect=201) == first
    other = api.post("/v1/jobs", {**request, "seed": 1}, key="k", expect=409)
    assert other["code"] == "idempotency_conflict"
    assert len(api.get("/v1/jobs")["items"]) == 1

    with api.database.connect() as connection:
        connection.exec_driver_sql("UPDATE idempotency_keys SET created_at = created_at - 86401")
    assert api.post("/v1/jobs", request, key="k", expect=201)["id"] != first["id"]


def test_a_benchmark_has_no_candidates(api):
    job = api.create(**LONGER_ZDT1)
    for route, body in (("/ask", {}), ("/tell", {"results": []}), ("/evaluations", {"evaluations": []})):
        assert "ZDT1" in job.post(route, body, expect=409)["detail"]


def test_events_follow_a_job_to_its_end(server):
    job = server.api.create(benchmark="UF1", seed=1, paused=True)
    with server.api.http.stream("GET", f"{job.path}/events") as response:
        assert response.headers["content-type"].startswith("text/event-stream")
        events = (json.loads(line[5:]) for line in response.iter_lines() if line.startswith("data:"))
        assert next(events)["status"] == "paused"
        job.post("/resume")
        later = list(events)
    assert later[-1] == job.get()
    assert later[-1]["status"] == "succeeded"
