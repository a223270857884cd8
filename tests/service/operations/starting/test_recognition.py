"""Which stored job a repeated request means."""

import pytest
from sqlalchemy import event

from cdg_service.embedded import LocalService
from cdg_service.models.jobs import JobRequest
from cdg_service.settings import Settings
from cdg_service.store import jobs, tables
from harness.api import two_goals

PLAIN = {"problem": two_goals(), "max_evaluations": 20}


def same(api, settings):
    return LocalService(api.database, Settings(), None, "").earlier_job(settings).same_id


def as_stored_by_0_2_0(api):
    with api.database.write() as transaction:
        transaction.execute(tables.job_settings.update(), {"digest": None})


@pytest.fixture(autouse=True)
def requests_go_as_they_are(api):
    api.effort = None


@pytest.fixture
def source(api):
    job = api.create(**PLAIN | {"name": "source", "problem": two_goals(1)})
    job.import_csv("x0,a,b\n0.25,1,2\n0.75,2,1\n")
    return job


def test_each_setting_is_known_to_count_or_not_whether_it_is_added_or_removed(api):
    plain = api.create(**PLAIN)
    counting = {
        "name": "wing",
        "problem": two_goals(3),
        "algorithm": "nsga2",
        "parameters": {"population": 7},
        "seed": 0,
        "schedule": "async",
        "retries": 1,
        "noisy": True,
        "archive_size": 99,
        "from_job": plain.id,
    }
    others = {
        "max_evaluations": 30,
        "max_seconds": 60,
        "stagnation": {"generations": 5},
        "focus": {"a": 1},
        "designs": [{"variables": {"x0": 0, "x1": 0}}],
        "paused": True,
        "population_multiple": 7,
    }
    assert JobRequest.model_fields.keys() - counting - others.keys() == {
        "benchmark",
        "benchmark_options",
        "assume",
    }
    assert same(api, PLAIN | others) == plain.id
    assert {same(api, PLAIN | {name: value}) for name, value in counting.items()} == {None}
    made = {name: api.create(**PLAIN | {name: value}).id for name, value in counting.items()}
    plain.post("/cancel")
    assert {name: same(api, PLAIN | {name: value}) for name, value in counting.items()} == made
    assert same(api, PLAIN) is None


def test_stating_what_the_service_picked_is_no_change(api):
    job = api.create(**PLAIN).get()
    picked = {"seed": job["seed"], "parameters": {"population": job["parameters"]["population"]}}
    assert same(api, PLAIN | picked) == job["id"]


@pytest.mark.parametrize("is_old", [False, True])
@pytest.mark.both_databases
def test_what_was_assumed_counts(api, source, is_old):
    def assuming(value):
        return PLAIN | {"from_job": source.id, "assume": {"x1": value}, "seed": 3}

    made = {value: api.create(**assuming(value)).id for value in (5, 0.5, 1)}  # The first keeps no result.
    if is_old:
        as_stored_by_0_2_0(api)
    assert {value: same(api, assuming(float(value))) for value in made} == made
    assert same(api, assuming(0.25)) is None
    api.send("DELETE", source.path, expect=204)
    api.send("DELETE", f"/v1/jobs/{made[5]}", expect=204)
    assert same(api, assuming(1)) == made[1]


def test_a_value_that_is_assumed_only_later_brings_in_more_results(api, source):
    problem = two_goals()
    problem["variables"][1]["when"] = "x0 > 0.5"
    settings = PLAIN | {"problem": problem, "from_job": source.id}
    job = api.create(**settings)
    assert (same(api, settings), same(api, settings | {"assume": {"x1": 0}})) == (job.id, None)


def test_the_work_does_not_grow_with_the_number_of_jobs(api, monkeypatch):
    def work():
        steps.clear()
        assert (same(api, PLAIN | {"seed": 0}), same(api, PLAIN | {"seed": 99})) == (first.id, None)
        return len(steps)

    def count(*_):
        steps.append("statement")

    first, steps, from_row = api.create(**PLAIN, seed=0), [], jobs.from_row
    monkeypatch.setattr(jobs, "from_row", lambda *row, **how: steps.append("job") or from_row(*row, **how))
    event.listen(api.database.engine, "before_cursor_execute", count)
    try:
        alone = work()
        for number in range(1, 15):
            api.create(**PLAIN, seed=number)
            api.create(**PLAIN, seed=0, name=str(number))
        assert work() == alone
    finally:
        event.remove(api.database.engine, "before_cursor_execute", count)
