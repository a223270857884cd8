import statistics
from collections import defaultdict

import moocore
import numpy as np
import pytest

from cdg_engine.driving.averaging import Averages
from cdg_engine.meaning.problem import Problem
from cdg_service.operations.jobs.lifecycle import delete_job
from cdg_service.operations.state import job_ledger
from harness.api import trade_off, two_goals
from harness.radiator import problem_of, whole

pytestmark = pytest.mark.filterwarnings("error")


def with_noise(size, seed=0):
    rng = np.random.default_rng(seed)
    return lambda v: {
        "objectives": {n: x + rng.normal(0, size) for n, x in trade_off(v)["objectives"].items()}
    }


def rows_by_design(job):
    groups = defaultdict(list)
    for row in job.evaluations(status="succeeded"):
        groups[str(row["variables"])].append(row)
    return groups


@pytest.mark.parametrize("schedule", ["generational", "async"])
@pytest.mark.both_databases
def test_the_front_is_that_of_the_means(api, schedule):
    job = api.create_problem(budget=160, noisy=True, schedule=schedule)
    job.run(with_noise(0.05), count=5)
    groups, front = rows_by_design(job), job.front()
    assert sum(map(len, groups.values())) == 160
    means = [
        [statistics.mean(row["objectives"][name] for row in rows) for name in "ab"]
        for rows in groups.values()
    ]
    first_ids = np.array([rows[0]["id"] for rows in groups.values()])
    assert (
        sorted(point["id"] for point in front["points"]) == first_ids[moocore.is_nondominated(means)].tolist()
    )
    for point in front["points"] + job.front(source="population")["points"]:
        values = [row["objectives"]["a"] for row in groups[str(point["variables"])]]
        error = statistics.stdev(values) / len(values) ** 0.5 if len(values) > 1 else None
        found = point["repeats"], point["objectives"]["a"], point["standard_errors"]["a"]
        assert found == pytest.approx((len(values), statistics.mean(values), error))
    assert job.get()["metrics"]["hypervolume"] == front["hypervolume"]
    assert job.get("/compromise") in front["points"]


@pytest.mark.slow
def test_the_reported_hypervolume_is_near_the_true_one(shared_api):
    problem = two_goals(3, objectives=[{"name": name, "reference": 1.1} for name in "ab"])
    job = shared_api.create_problem(problem, budget=1000, population=None, noisy=True)
    job.run(with_noise(0.05))
    front = job.front()
    true = moocore.hypervolume(
        [[*trade_off(p["variables"])["objectives"].values()] for p in front["points"]], ref=1.1
    )
    assert true > 0.8  # At most 0.877.
    assert front["hypervolume"] == pytest.approx(true, rel=0.06)


@pytest.mark.slow
def test_without_noise_little_is_measured_again(shared_api):
    job = shared_api.create_problem(budget=300, noisy=True)
    job.run()
    assert len(rows_by_design(job)) > 270
    assert all(p["objectives"] == trade_off(p["variables"])["objectives"] for p in job.front()["points"])


def test_constraints_and_outputs_are_means_too(api):
    problem = problem_of(whole("k", 0, 1), constraints=[{"name": "c", "max": 1}], outputs=[{"name": "o"}])
    job = api.create_problem(problem, noisy=True, paused=True)
    job.import_csv("k,f,g,c,o\n0,0,0,0.5,1\n0,0,0,2.5,1\n1,1,1e308,1.5,\n1,3,1.5e308,0.5,4\n1,,,,9\n")
    assert job.front()["points"] == [
        {
            "id": 2,
            "variables": {"k": 1},
            "objectives": {"f": 2, "g": 1.25e308},
            "constraints": {"c": 1},
            "outputs": {"o": 4},
            "label": None,
            "repeats": 2,
            "standard_errors": pytest.approx({"f": 1, "g": 0.25e308, "c": 0.5, "o": None}),
        }
    ]
    job.import_csv("k,f,g,c\n1,2,1e308,7\n")
    assert [(p["id"], p["constraints"]["c"]) for p in job.front()["least_violating"]] == [(0, 1.5), (2, 3)]


@pytest.mark.both_databases
def test_a_late_success_counts_once(api):
    job = api.create_problem(problem_of(whole("k", 3, 3)), noisy=True)
    first, second = job.ask(2)
    job.tell({"id": first["id"], "error": "lost"}, {"id": second["id"], "objectives": {"f": 1, "g": 1}})
    assert [(point["id"], point["repeats"]) for point in job.front()["points"]] == [(1, 1)]
    job.tell({"id": first["id"], "objectives": {"f": 3, "g": 1}})
    assert [(p["id"], p["repeats"], p["objectives"]["f"]) for p in job.front()["points"]] == [(0, 2, 2)]


def test_the_best_of_one_noisy_objective_is_well_measured(shared_api):
    rng = np.random.default_rng(0)
    job = shared_api.create_problem(two_goals(objectives=[{"name": "a"}]), budget=300, noisy=True)
    job.run(lambda v: {"objectives": {"a": sum((x - 0.3) ** 2 for x in v.values()) + rng.normal(0, 0.05)}})
    [best] = job.front()["points"]
    assert best["repeats"] >= 5
    assert job.get()["metrics"]["best"] == best["objectives"]["a"] == pytest.approx(0, abs=0.04)


def test_a_population_that_new_results_make_infeasible_gives_way_to_the_least_violating(shared_api):
    job = shared_api.create_problem(two_goals(constraints=[{"name": "c", "max": 1}]), noisy=True)
    job.answer(held := job.ask(8), lambda v: trade_off(v) | {"constraints": {"c": 0}})
    shared_api.work()
    assert job.front(source="population")["points"]
    again = [
        {"variables": c["variables"], **trade_off(c["variables"]), "constraints": {"c": 9}} for c in held
    ]
    job.post("/evaluations", {"evaluations": again})
    front = job.front(source="population")
    assert not front["points"]
    assert front["least_violating"] == job.front()["least_violating"] != []


def test_a_job_that_is_deleted_while_its_front_is_read_is_not_found(shared_api, monkeypatch):
    job = shared_api.create_problem(noisy=True)
    job.answer(job.ask(8))
    shared_api.work()
    log = job_ledger.JobLedger.log

    def log_after_deletion(ledger):
        job_ledger._logs.delete(job.id)  # As in a process that has not read the job before.
        delete_job(shared_api.database, job.id)
        return log(ledger)

    monkeypatch.setattr(job_ledger.JobLedger, "log", log_after_deletion)
    job.front(source="population", expect=404)


def test_a_turn_averages_and_compares_only_a_few_of_a_large_jobs_designs(api, monkeypatch):
    def counting(owner, name, rows_in):
        function = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *given: sizes.append(len(given[rows_in])) or function(*given))

    problem = two_goals(objectives=[{"name": name, "reference": 2} for name in "ab"])
    job, sizes = api.create_problem(problem, budget=100_000, noisy=True, schedule="async", paused=True), []
    rows = (",".join(map(str, row)) for row in np.random.default_rng(0).random((4_000, 4)))
    job.import_csv("\n".join(["x0,x1,a,b", *rows]))
    job.post("/resume")
    job.answer(job.ask(8), simulate := with_noise(0.05))
    counting(Averages, "of", 0)
    counting(Problem, "points", 1)
    for _ in range(5):
        job.answer(job.ask(8), simulate)
        job.front()
    assert 0 < max(sizes) < 1_000
