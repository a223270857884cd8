"""A change with `resume` lets a job go on, or says what is in the way and changes nothing."""

import pytest


@pytest.mark.parametrize("stop", ["/cancel", "/pause"])
def test_a_stopped_job_goes_on_with_the_budget_that_it_has(shared_api, stop):
    job = shared_api.create_problem(budget=16)
    job.answer(job.ask(3))
    status = job.post(stop)["status"]
    assert job.patch(max_evaluations=16)["status"] == status
    assert job.patch(max_evaluations=16, resume=True)["status"] == "running"
    job.run()
    assert (job.get()["status"], job.get()["progress"]["evaluations"]) == ("succeeded", 16)


def test_what_is_in_the_way_is_named_and_nothing_changes(shared_api):
    job = shared_api.create_problem(budget=8)
    job.run()
    before = job.get()
    errors = job.patch(name="other", max_seconds=1e-6, resume=True, expect=422)["errors"]
    assert [error["path"] for error in errors] == ["max_evaluations", "max_seconds"]
    assert job.get() == before
    assert job.patch(max_evaluations=9, resume=True)["status"] == "running"
    job.post("/cancel")
