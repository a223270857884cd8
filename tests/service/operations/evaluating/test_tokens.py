"""A result stays with its design, whatever its id has come to mean."""

import pytest

from tests.support.api import trade_off, two_goals


def told(candidate, **changes):
    echoed = {name: candidate[name] for name in ("id", "attempt", "token", "variables")}
    return echoed | trade_off(candidate["variables"]) | changes


def receipts(job, *results):
    return job.post("/tell", {"results": results})["results"]


def assert_each_result_is_its_designs(job):
    assert all(row["objectives"] == trade_off(row["variables"])["objectives"] for row in job.evaluations())


def test_the_right_token_changes_nothing(api):
    job = api.create_problem()
    first, second = job.ask(2)
    rounded = {name: round(value, 4) for name, value in second["variables"].items()}
    assert job.tell(told(first), told(second, variables=rounded), told(first)) == [
        *["accepted"] * 2,
        "duplicate",
    ]
    assert [row["variables"] for row in job.evaluations()] == [first["variables"], second["variables"]]


@pytest.mark.parametrize("noisy", [False, True])
def test_another_designs_result_is_kept_once_under_that_design(api, noisy):
    strangers = api.create_problem(seed=2).ask(4)
    job = api.create_problem(noisy=noisy)
    job.answer(job.ask(2)[:1])
    # The ids are of a finished, a leased, an unissued and an unknown candidate.
    results = [told(stranger, id=id_) for stranger, id_ in zip(strangers, (0, 1, 2, 999), strict=True)]
    first = receipts(job, *results, results[0])
    assert [(r["outcome"], r["kept_as"]) for r in first] == [("mismatch", id_) for id_ in (8, 9, 10, 11, 8)]
    assert receipts(job, *results) == first[:4]
    assert job.get()["progress"].items() >= {"evaluations": 1, "imported": 4, "leased": 1}.items()
    assert [row["variables"] for row in job.evaluations()[1:]] == [s["variables"] for s in strangers]
    job.post("/release", {"ids": [1]})
    job.run()
    assert_each_result_is_its_designs(job)


@pytest.mark.parametrize(
    "variables",
    [None, {"x0": 0.5, "x1": 0.5}, {"x0": 0.5}, {"x0": "a", "x1": None}, {"x0": 10**400, "x1": 0}],
)
def test_without_the_tokens_own_variables_nothing_is_stored(shared_api, variables):
    job = shared_api.create_problem()
    first, second = job.ask(2)
    assert receipts(job, told(second, id=0, variables=variables)) == [{"id": 0, "outcome": "mismatch"}]
    assert job.evaluations() == []
    assert job.tell(told(first)) == ["accepted"]


def test_a_design_outside_the_bounds_is_not_kept(shared_api):
    wider = two_goals(variables=[{"name": name, "low": 2, "high": 3} for name in ("x0", "x1")])
    [stranger] = shared_api.create_problem(wider).ask()
    assert receipts(shared_api.create_problem(), told(stranger)) == [{"id": 0, "outcome": "mismatch"}]


def test_a_candidate_that_a_restored_job_has_yet_to_issue_takes_its_result(api):
    before = api.create_problem().ask(3)
    job = api.create_problem()
    api.work()
    assert job.tell(told(before[2]), told(before[0], id=1)) == ["accepted", "mismatch"]
    assert not {c["token"] for c in before[::2]} & {c["token"] for c in job.run()}
    assert job.get()["progress"].items() >= {"evaluations": 40, "imported": 1}.items()
    assert_each_result_is_its_designs(job)


def test_variables_without_a_token_are_refused(shared_api):
    job = shared_api.create_problem()
    [fault] = job.post("/tell", {"results": [told(job.ask()[0], token=None)]}, expect=422)["errors"]
    assert fault["path"] == "results[0].variables"
