import multiprocessing
import pickle
import sqlite3
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import closing

import numpy as np
import pytest

from cdg_client import CdgError, Client, JobError, Result, optimize
from cdg_client.evaluating.spool import Spool
from tests.support.parabolas import PROBLEM, parabolas, settings


@pytest.mark.parametrize(
    ("more", "parallel", "size"),
    [
        ({}, None, 8),
        ({}, 5, 5),
        ({"population_multiple": 6}, 5, 6),
        ({"parameters": {"population": 4}}, 5, 5),
    ],
)
def test_only_a_parallel_that_is_given_sizes_the_generations(client, more, parallel, size):
    request = settings(120, stagnation={"generations": 1, "tolerance": 1}, **more)
    job = client.job(optimize(parabolas, request, client=client, parallel=parallel).job_id)
    assert job.json["generation_size"] == size


def test_the_front_is_the_same_however_the_work_is_spread(client):
    job = settings(40, parameters={"population": 8})
    seen = []
    alone = optimize(parabolas, job, client=client, on_progress=seen.append)
    with ProcessPoolExecutor(2, mp_context=multiprocessing.get_context("spawn")) as processes:
        spread = optimize(parabolas, job, client=client, executor=processes)
    as_array = optimize(lambda x: np.array([*parabolas(x).values()]), job, client=client, parallel=3)
    assert len(alone.points) > 3
    assert alone.points == spread.points == as_array.points
    assert (seen[-1].id, seen[-1].progress.evaluations) == (alone.job_id, 40)


def test_an_executor_is_kept_full_without_being_told_its_size(client):
    together = threading.Barrier(6)

    def meet(design):
        together.wait(60)
        return parabolas(design)

    with ThreadPoolExecutor(6) as threads:
        front = optimize(meet, settings(parameters={"population": 6}), client=client, executor=threads)
    assert client.job(front.job_id).progress.failed == 0


def test_one_at_a_time_runs_on_the_callers_thread_and_so_does_the_callback(client):
    threads = set()

    def query(design):
        return database.execute("select ?1 * ?1, (?1 - 2) * (?1 - 2)", [design["x"]]).fetchone()

    with closing(sqlite3.connect(":memory:")) as database:
        front = optimize(
            query, settings(), client=client, on_progress=lambda _: threads.add(threading.get_ident())
        )
    assert client.job(front.job_id).progress.failed == 0
    assert threads == {threading.get_ident()}


def test_ctrl_c_in_the_function_keeps_what_is_finished_and_hands_back_the_rest(client):
    job, calls = client.create_job(settings()), []

    def interrupted(design):
        calls.append(design)
        if len(calls) == 4:
            raise KeyboardInterrupt
        return parabolas(design)

    with pytest.raises(KeyboardInterrupt, match=job.id):
        optimize(interrupted, job.id, client=client)
    progress = client.job(job.id).progress
    assert (progress.evaluations, progress.failed, progress.leased) == (3, 0, 0)
    assert "cdg-loop" not in [thread.name for thread in threading.enumerate()]


def test_with_no_service_the_advice_comes_before_the_waiting(closed_port, caplog, monkeypatch):
    def sleep(_):
        assert "start one with `cdg serve`" in caplog.text
        raise TimeoutError

    monkeypatch.setattr("cdg_client.transport.connection.time.sleep", sleep)
    with pytest.raises(TimeoutError), Client(f"http://127.0.0.1:{closed_port}") as client:
        optimize(parabolas, settings(), client=client)


def test_constraints_follow_the_objectives(client):
    problem = PROBLEM | {"constraints": [{"name": "reach", "min": 1}]}
    front = optimize(lambda d: [*parabolas(d).values(), d["x"]], settings(30, problem=problem), client=client)
    assert front.points
    assert all(point.constraints["reach"] == point.variables["x"] >= 1 for point in front.points)


def test_an_exception_or_nan_fails_only_that_evaluation(client):
    outcomes = iter([ZeroDivisionError("singular matrix"), [np.nan, 1], None])

    def unreliable(design):
        outcome = next(outcomes, parabolas(design))
        if isinstance(outcome, Exception):
            raise outcome
        return outcome

    front = optimize(unreliable, settings(), client=client)
    raised, diverged, forgot, *rest = (each.error for each in client.evaluations(front.job_id))
    assert raised.startswith("ZeroDivisionError: singular matrix")
    assert "in unreliable" in raised
    assert diverged == "left is nan, which is not a finite number."
    assert forgot == "Expected 2 numbers (left, right), but got None."
    assert rest == [None] * 9


def test_a_function_that_always_fails_stops_the_job_early(client):
    with pytest.raises(JobError, match="KeyError: 'y'") as caught:
        optimize(lambda design: design["y"], settings(1000), client=client)
    assert caught.value.job.progress.evaluations < 200


def test_a_broken_executor_spends_nothing_and_the_job_can_go_on(client):
    job = client.create_job(settings())
    with (
        ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as processes,
        pytest.raises((pickle.PicklingError, AttributeError), match=job.id),
    ):
        optimize(lambda design: parabolas(design), job.id, client=client, executor=processes)
    progress = client.job(job.id).progress
    assert (progress.evaluations, progress.leased) == (0, 0)
    assert optimize(parabolas, job.id, client=client).points


def test_an_evaluation_may_outlast_its_lease(client):
    job = client.create_job(settings(1))
    stolen = []

    def slow(design):
        deadline = time.monotonic() + 9
        while time.monotonic() < deadline:
            stolen.extend(client.ask(job.id, wait_seconds=0.5).candidates)
        return parabolas(design)

    optimize(slow, job.id, client=client, lease_seconds=7)
    assert stolen == []


def test_one_slow_evaluation_holds_up_no_other_on_an_async_job(client):
    calls, others_done = [], threading.Event()

    def uneven(design):
        calls.append(design)
        if len(calls) == 30:
            others_done.set()
        if design is calls[0]:
            assert others_done.wait(100)
        return parabolas(design)

    job = settings(30, schedule="async", parameters={"population": 6})
    assert client.job(optimize(uneven, job, client=client, parallel=2).job_id).progress.failed == 0


def test_a_waiting_result_that_is_refused_is_kept_and_blocks_no_other(client, tmp_path, caplog):
    job = client.create_job(settings())
    (candidate,) = client.ask(job.id, wait_seconds=100).candidates
    with Spool(tmp_path / job.id) as spool:
        spool.add(Result(999, {"left": 1, "right": 1}))
        spool.add(Result(candidate.id, {"left": -1, "right": -1}))
    front = optimize(parabolas, job.id, client=client, spool=tmp_path)
    assert [point.id for point in front.points] == [candidate.id]
    (kept,) = (tmp_path / job.id).iterdir()
    assert kept.suffix == ".refused"
    assert str(kept) in caplog.text


def test_a_benchmark_takes_no_function(client):
    with pytest.raises(CdgError, match="needs a `problem`"):
        optimize(parabolas, {"benchmark": "UF1"}, client=client)


def test_a_deleted_job_is_not_offered_to_go_on_with(client, tmp_path):
    job = client.create_job(settings())

    def delete_the_job(design):
        client.delete(job.id)
        return parabolas(design)

    with pytest.raises(CdgError, match=f"is gone.*{tmp_path}") as raised:
        optimize(delete_the_job, job.id, client=client, spool=tmp_path)
    assert not hasattr(raised.value, "__notes__")
