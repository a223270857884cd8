"""A job's front and its history, on both databases."""

import csv
import io

import moocore
import pytest

from cdg_service.operations.fronts import reading
from tests.support.fronts import objectives
from tests.support.turns import LONGER_ZDT1


def test_history_ends_with_the_last_generation(api):
    job = api.create(**LONGER_ZDT1)
    shown = job.wait()
    history = job.get("/metrics")["history"]
    generations = [entry["generation"] for entry in history]
    assert generations == sorted(set(generations))
    assert (generations[0], generations[-1], history[-1]["evaluations"]) == (1, 103, 20_500)
    assert history[-1].items() >= shown["metrics"].items()
    assert history[-1]["igd"] == job.front()["igd"] < history[0]["igd"]
    assert history[-1]["population_igd"] == job.front(source="population")["igd"]


def test_the_population_is_read_without_the_archive(api, monkeypatch):
    job = api.create(**LONGER_ZDT1)
    job.wait()
    loads, load = [], reading.load_archive
    monkeypatch.setattr(reading, "load_archive", lambda *arguments: loads.append(1) or load(*arguments))
    assert job.front(source="population")["points"]
    assert not loads
    assert job.front()["points"]
    assert loads


def test_the_front_as_csv_holds_the_same_numbers(api):
    job = api.create(**LONGER_ZDT1)
    job.wait()
    rows = list(csv.DictReader(io.StringIO(job.csv("/front", size=5).decode())))
    expected = [{"_id": p["id"], **p["variables"], **p["objectives"]} for p in job.front(size=5)["points"]]
    assert [{name: float(cell) for name, cell in row.items()} for row in rows] == expected


def test_a_front_past_the_archive_size_is_thinned_and_says_so(api):
    job = api.create(**LONGER_ZDT1, archive_size=5)
    job.wait()
    front = job.front()
    assert front["thinned"]
    assert 2 <= len(front["points"]) <= 5
    assert moocore.is_nondominated(objectives(front)).all()


def test_a_new_reference_point_starts_a_new_stretch_of_history(api):
    job = api.create(**LONGER_ZDT1)
    job.wait()
    before = job.get("/metrics")
    assert "did you mean 'f1'" in job.patch(reference_point={"F1": 5}, expect=422)["detail"]
    shown = job.patch(reference_point={"f1": 5, "f2": 7}, name="renamed")

    after = job.get("/metrics")
    assert after["history"][:-1] == before["history"]
    assert after["reference_point"] == after["history"][-1]["reference_point"] == {"f1": 5, "f2": 7}
    expected = moocore.hypervolume(objectives(job.front()), [5, 7])
    assert shown["metrics"]["hypervolume"] == job.front()["hypervolume"] == pytest.approx(expected)
    assert shown["name"] == "renamed"
