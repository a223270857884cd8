"""What an async job keeps on offer."""

import pytest

from cdg_engine.algorithms.cdg.algorithm import Cdg
from cdg_service.operations.state.stock import MOST_PER_TURN


@pytest.fixture
def turns(monkeypatch):
    """How many designs each turn has made. Which ones is of no interest here."""
    counts = []

    def ask(algorithm, count):
        counts.append(count)
        return algorithm.space.sample(count, algorithm.rng), algorithm.rng.integers(-2, -1, count)

    monkeypatch.setattr(Cdg, "ask", ask)
    return counts


def create(api, effort=1, **settings):
    return api.create_problem(budget=2_000, schedule="async", parameters={"effort": effort}, **settings)


def stock(job):
    job.api.work()
    return len(job.evaluations(status="pending")) - job.get()["progress"]["leased"]


def replace_first(job, held, count=1):
    """The evaluators tell and ask before the worker has had a turn."""
    for _ in range(count):
        job.answer([held.pop(0)])
        held += job.post("/ask", {"count": 1, "wait_seconds": 0})["candidates"]


@pytest.mark.parametrize("effort", [0, 1])
def test_the_first_turn_serves_all_slots(api, turns, effort):
    job = create(api, effort, population_multiple=256)
    api.worker.work_once()
    assert len(job.post("/ask", {"count": 256})["candidates"]) == 256
    assert len(turns) == 1


@pytest.mark.parametrize(("slots", "spares"), [(1, 1), (32, 3)])
def test_slow_evaluations_find_a_stock_of_a_few(api, turns, slots, spares):
    job = create(api, population_multiple=slots)
    held, stocks = job.ask(slots), []
    for _ in range(20):
        stocks.append(stock(job))
        replace_first(job, held)
    assert len(held) == slots
    assert stocks[-5:] == [spares] * 5
    assert slots == 1 or max(stocks) == spares


def test_the_stock_grows_with_the_demand_during_a_turn_and_shrinks_again(api, turns):
    job = create(api, population_multiple=32)
    held = job.ask(32)
    for demand in (2, 3, 4, 5, 5, 5):
        api.work()
        replace_first(job, held, demand)
    assert len(held) == 32
    for _ in range(12):
        api.work()
        replace_first(job, held)
    assert stock(job) == 3


def test_a_large_ask_is_served_in_short_turns(api, turns):
    job = create(api, population_multiple=100)
    job.answer(job.ask(100))
    job.post("/ask", {"count": 100, "wait_seconds": 0})
    assert stock(job) >= 100
    assert max(turns[1:]) == MOST_PER_TURN


def test_without_thought_one_turn_serves_many_asks(api, turns):
    job = api.create_problem(budget=100_000, population=60, schedule="async")
    for _ in range(70):
        job.answer(job.ask())
    assert len(turns) <= 4
