"""The automatic reference point, the history that is measured from it, and the stagnation stop."""

import moocore
import numpy as np
import pytest

from cdg_service.store import jobs
from harness.api import trade_off, two_goals
from tests.support.fronts import objectives

GOOD = {"x0": 0.25, "x1": 0.5, "x2": 0.5, "x3": 0.5}


def penalised(change, is_invalid=lambda variables: variables["x1"] > 0.7):
    def simulate(variables):
        values = trade_off(variables)["objectives"]
        return {"objectives": change(values) if is_invalid(variables) else values}

    return simulate


def import_design(job, variables=GOOD, **result):
    job.post("/evaluations", {"evaluations": [{"variables": variables, **(result or trade_off(variables))}]})


def reference(job):
    return np.array([*job.get()["reference_point"].values()])


def assert_one_true_curve(job):
    metrics = job.get("/metrics")
    for row in metrics["history"]:
        assert row["reference_point"] == metrics["reference_point"]
        front = job.get("/snapshot", generation=row["generation"])["objectives"]
        assert row["hypervolume"] == pytest.approx(moocore.hypervolume(front, ref=reference(job)))


def test_a_reference_that_covers_the_front_stays_where_the_first_generation_put_it(api):
    job = api.create_problem(budget=80)
    job.answer(
        job.ask(8), lambda variables: {"objectives": {"a": 2 + variables["x0"], "b": 2 + variables["x1"]}}
    )
    first = np.array([list(row["objectives"].values()) for row in job.evaluations()])
    assert job.front()["reference_point"] is None
    job.run()
    np.testing.assert_allclose(reference(job), first.max(axis=0) + np.ptp(first, axis=0) / 10)


@pytest.mark.parametrize(
    "change",
    [
        lambda values: {name: value + 1e11 for name, value in values.items()},
        lambda values: dict.fromkeys(values, 9999),
        lambda values: values | {"a": values["a"] + 100},
        lambda values: values | {"b": 1e6 * (1 + values["a"])},
    ],
    ids=["added", "flat", "one objective", "graded"],
)
@pytest.mark.parametrize("valid_below", [0.7, 0.1])
@pytest.mark.slow
def test_penalties_mislead_neither_the_reference_nor_the_stop(shared_api, change, valid_below):
    # A first generation of this size has a design in each twelfth of a range, and so a valid one.
    job = shared_api.create_problem(two_goals(4), budget=320, stagnation={"generations": 13}, population=12)
    job.run(penalised(change, lambda variables: variables["x1"] > valid_below))
    assert "budget" in job.get()["reason"]
    assert (reference(job) < 3).all()
    assert_one_true_curve(job)


@pytest.mark.parametrize("schedule", ["generational", "async"])
@pytest.mark.both_databases
def test_the_reference_follows_a_front_that_outgrows_one_imported_design(api, schedule):
    job = api.create_problem(two_goals(4), budget=120, stagnation={"generations": 3}, schedule=schedule)
    import_design(job)
    job.run(count=4)
    assert "budget" in job.get()["reason"]
    assert (objectives(job.front()) < reference(job)).all()
    assert_one_true_curve(job)


def test_a_search_that_is_catching_up_with_imports_has_not_stagnated(shared_api):
    job = shared_api.create_problem(two_goals(4), budget=64, stagnation={"generations": 2})
    import_design(job, objectives={"a": -1, "b": -1})
    assert len(job.run()) == 64


def test_imports_in_parts_are_all_covered(shared_api):
    job = shared_api.create_problem(two_goals(4), paused=True)
    for x0 in (0.25, 0.0, 1.0):
        import_design(job, GOOD | {"x0": x0})
    assert (objectives(job.front()) < reference(job)).all()


def test_a_far_reference_of_the_users_stays_and_does_not_stop_the_job(shared_api):
    far = two_goals(4, objectives=[{"name": name, "reference": 1e6} for name in "ab"])
    job = shared_api.create_problem(far, budget=160, stagnation={"generations": 5})
    assert len(job.run()) == 160
    assert reference(job).tolist() == [1e6, 1e6]


def test_a_front_that_has_converged_still_stops_the_job(shared_api):
    job = shared_api.create_problem(budget=4000, stagnation={"generations": 5, "tolerance": 0.01})
    job.run(penalised(lambda values: values | {"a": 9999}))
    assert "stagnated" in job.get()["reason"]
    assert moocore.hypervolume(objectives(job.front()), ref=[1, 1]) > 0.6


def test_only_the_parts_that_the_service_chose_move(shared_api):
    job = shared_api.create_problem(two_goals(4))
    import_design(job)
    before = reference(job)
    job.patch(reference_point={"a": before[0]})
    job.run()
    assert reference(job)[0] == before[0]
    assert reference(job)[1] > before[1]


def test_a_reference_that_an_earlier_release_stored_never_moves(shared_api):
    job = shared_api.create_problem(two_goals(4), budget=120, stagnation={"generations": 3})
    import_design(job)
    with shared_api.database.write() as transaction:
        row = jobs.get(transaction, job.id, lock=True)
        row.automatic_reference = None
        jobs.update(transaction, row)
    before = reference(job)
    assert len(job.run()) == 120
    assert reference(job).tolist() == before.tolist()


def test_a_front_larger_than_its_snapshot_is_measured_again_exactly(shared_api):
    job = shared_api.create_problem(two_goals(1), budget=8)
    rows = [{"variables": {"x0": x}, **trade_off({"x0": x})} for x in np.linspace(0.2, 0.3, 900).tolist()]
    job.post("/evaluations", {"evaluations": rows})
    shared_api.work()
    imported, before = objectives(job.front()), reference(job)
    job.run()
    assert (reference(job) > before).any()
    exact = moocore.hypervolume(imported, ref=reference(job))
    assert job.get("/metrics")["history"][0]["hypervolume"] == pytest.approx(exact, rel=1e-9)
