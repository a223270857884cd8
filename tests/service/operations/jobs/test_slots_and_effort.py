"""The size of a generation, the designs under way, and how long the search thinks."""

import json

import numpy as np
import pytest
from sqlalchemy import select

from cdg_service.operations.state.definition import _definitions, definition_of
from cdg_service.operations.state.job_ledger import JobLedger
from cdg_service.operations.state.saved_state import load_search
from cdg_service.store import jobs, tables
from harness.api import two_goals
from tests.service.operations.starting.test_recognition import same
from tests.support.under_way import listen


def rows_of(candidates):
    return [list(candidate["variables"].values()) for candidate in candidates]


def driver_of(job):
    with job.api.database.read() as transaction:
        row = jobs.get(transaction, job.id)
        return load_search(transaction, row, definition_of(transaction, row))


@pytest.mark.parametrize("slots", [1, 3, 32, 256])
@pytest.mark.parametrize("budget", [768, 20_000])
def test_each_generation_fills_the_slots(api, slots, budget):
    job = api.create_problem(budget=budget, population=None, population_multiple=slots)
    shown = job.get()
    size, population = shown["generation_size"], shown["parameters"]["population"]
    assert (size % slots, shown["population_multiple"]) == (0, slots)
    for generation in range(2):
        candidates = job.ask(1000)
        assert (len(candidates), job.get()["progress"]["generation"]) == (size, generation)
        job.answer(candidates)
    assert (driver_of(job).search._task.batch or population) == size


def test_the_population_need_not_be_as_large_as_the_slots(api):
    job = api.create_problem(budget=768, population=None, population_multiple=256).get()
    assert job["parameters"]["population"] < job["generation_size"] == 256


def test_only_slots_that_are_stated_make_a_generation_smaller_than_the_population(api):
    unknown, one = (api.create_problem(budget=200, population=None, population_multiple=n) for n in (None, 1))
    assert len(one.ask(99)) < len(unknown.ask(99)) == unknown.get()["parameters"]["population"] == 8


@pytest.mark.parametrize(
    ("algorithm", "given", "slots", "population", "size"),
    [
        ("cdg", 10, None, 10, 10),
        ("cdg", 10, 1, 10, 10),
        ("cdg", 10, 4, 10, 12),
        ("cdg", 10, 32, 10, 32),
        ("nsga2", 10, 4, 10, 10),
        ("nsga2", None, 1, 20, 20),
        ("nsga2", None, 32, 32, 32),
    ],
)
def test_a_given_population_and_other_algorithms(api, algorithm, given, slots, population, size):
    job = api.create_problem(budget=400, algorithm=algorithm, population=given, population_multiple=slots)
    assert (job.get()["parameters"]["population"], len(job.ask(99))) == (population, size)


def test_generations_are_counted_by_their_size(api):
    slots = {"population_multiple": 16, "parameters": {"population": 4}}
    problem = api.create_problem(budget=48, schedule="async", **slots)
    problem.run()
    benchmark = api.create(benchmark="ZDT1", max_evaluations=48, **slots)
    assert [job.wait()["progress"]["generation"] for job in (problem, benchmark)] == [3, 3]


def test_a_generation_counts_toward_the_limit_on_memory(api):
    request = {"problem": two_goals(1000), "max_evaluations": 10, "archive_size": 10}
    [error] = api.post("/v1/jobs", request | {"population_multiple": 5000}, expect=422)["errors"]
    assert error["path"] == "population_multiple"


def test_the_search_knows_given_leased_and_waiting_designs(api, monkeypatch):
    heard = listen(monkeypatch)
    job = api.create_problem(schedule="async", designs=[{"variables": {"x0": 0.25, "x1": 1}}])
    given, finished, *others = job.ask(99)
    assert heard[0] == [[0.25, 1]]
    heard.clear()
    job.answer([finished])
    api.work()
    assert heard[0] == rows_of([given, *others])


def test_the_search_knows_the_repeats_of_its_generation_after_one_read(api, monkeypatch):
    heard, reads, read = listen(monkeypatch), [], JobLedger.under_way
    monkeypatch.setattr(JobLedger, "under_way", lambda ledger: reads.append(1) or read(ledger))
    job, seen, repeats = api.create_problem(budget=50, noisy=True), [], 0
    for _ in range(3):
        rows = rows_of(candidates := job.ask(8))
        assert heard[-1] == [row for row in rows if row in seen]
        seen, repeats = seen + rows, repeats + len(heard[-1])
        job.answer(candidates)
    assert (repeats > 0, len(reads)) == (True, 3)
    assert np.size(driver_of(job).search._algorithm.under_way()) == 0


def test_an_algorithm_that_does_not_ask_costs_no_read(api, monkeypatch):
    monkeypatch.delattr(JobLedger, "under_way")
    assert len(api.create_problem(budget=16, algorithm="nsga2").run()) == 16


@pytest.mark.parametrize(
    ("given", "efforts"), [({}, [1, 0]), ({"effort": 1}, [1, 1]), ({"effort": 0}, [0, 0])]
)
def test_an_effort_follows_the_budget_unless_it_is_given(api, given, efforts):
    api.effort = None
    job = api.create_problem(budget=40, parameters=given)
    for budget, effort in zip((40, 30_000), efforts, strict=True):
        assert job.patch(max_evaluations=budget)["parameters"]["effort"] == effort
        assert driver_of(job).parameters["effort"] == effort


@pytest.mark.parametrize("effort", [-0.1, 1.1])
def test_an_effort_out_of_range_is_refused(api, effort):
    request = {"benchmark": "ZDT1", "parameters": {"effort": effort}}
    [error] = api.post("/v1/jobs", request, expect=422)["errors"]
    assert (error["path"], "from 0 to 1" in error["message"]) == ("parameters.effort", True)


def test_a_job_of_0_2_0_is_recognised_and_keeps_its_generations(api):
    request = {"problem": two_goals(), "max_evaluations": 40}
    job = api.create(**request, parameters={"population": 14})
    with api.database.write() as transaction:
        stored = json.loads(transaction.execute(select(tables.job_settings.c.settings)).scalar_one())
        del stored["generation_size"], stored["population_multiple"], stored["parameters"]["effort"]
        transaction.execute(tables.job_settings.update(), {"settings": json.dumps(stored), "digest": None})
    _definitions.delete(job.id)

    assert (job.get()["generation_size"], job.get()["parameters"]["effort"], len(job.ask(99))) == (14, 1, 14)
    assert same(api, request | {"population_multiple": 3}) == job.id
    assert same(api, request | {"parameters": {"effort": 1}}) == job.id
    assert same(api, request | {"parameters": {"effort": 0}}) is None
    assert same(api, request | {"parameters": {"effort": 1}, "max_evaluations": 30_000}) is None
