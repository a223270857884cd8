"""Extra outputs, from a function or a program to the tell."""

from collections import namedtuple

import numpy as np
import pytest

from cdg_client import optimize
from cdg_client.evaluating.results import OutputError, success
from cdg_client.models import Candidate, Names
from cdg_client.simulator.reading.last_line import parse_output
from harness.api import with_effort
from harness.radiator import JOB, TODAY, simulate

NAMES = Names(("x",), ("life",), ("load",), ("volume", "mode", "uy"), ("mode",))


def told(output, names=NAMES):
    result = success(Candidate(0, 1, {"x": 0}), names, output)
    return [*result.objectives.values(), *result.constraints.values(), *result.outputs.values()]


@pytest.mark.parametrize(
    ("returned", "expected"),
    [
        ((1, 2, 3, "bent", 4), [1, 2, 3, "bent", 4]),
        (np.arange(1, 5), [1, 2, 3, None, 4]),
        ([1, 2], [1, 2, None, None, None]),
        ((1, 2, np.nan, 7.0, None), [1, 2, None, "7", None]),
        ({"UY": 4, "load": 2, "life": 1, "volume": "n/a", "other": 9}, [1, 2, None, None, 4]),
        (namedtuple("Row", "mode load life")("bent", 2, 1), [1, 2, None, "bent", None]),
    ],
)
def test_a_function_gives_outputs_by_name_or_after_the_constraints(returned, expected):
    assert told(returned) == expected


@pytest.mark.parametrize(
    ("printed", "expected"),
    [
        ("1 2 3 4", [1, 2, 3, None, 4]),
        ("1,2,3,007,4", [1, 2, 3, "007", 4]),
        ("1 2 3 bent 4", [1, 2, 3, "bent", 4]),
        ("uy,mode,load,life\n4,bent,2,1", [1, 2, None, "bent", 4]),
        ('{"life": 1, "load": "2", "mode": "1e3", "uy": null}', [1, 2, None, "1e3", None]),
    ],
)
def test_a_program_does_too(printed, expected):
    assert told(parse_output(printed, NAMES)) == expected


@pytest.mark.parametrize("printed", ["1", "1 2 bent 3 4", "1 2 3 a b", "1 2 3 4 5 6", "took 2 3"])
def test_values_that_do_not_line_up_fail(printed):
    with pytest.raises(OutputError):
        told(parse_output(printed, NAMES))


def test_with_only_formulas_as_objectives_the_outputs_are_all():
    names = Names(("x",), (), (), ("volume", "uy"))
    assert told(parse_output("uy volume\n4 3", names), names) == told((3, 4), names) == [3, 4]
    assert told(parse_output("uy\n4", names), names) == told({"uy": 4}, names) == [None, 4]


def test_optimize_serves_the_whole_problem(client):
    def flat(variables):
        result = simulate(variables)
        return result["objectives"] | result["outputs"]

    front = optimize(flat, with_effort({**JOB, "max_evaluations": 20, "noisy": True}), client=client)
    assert (front.baseline.label, front.baseline.outputs["mode"]) == ("today", "007")
    assert all(p.outputs == simulate(p.variables)["outputs"] and p.repeats >= 1 for p in front.points)

    job = client.create_job({"problem": JOB["problem"], "max_evaluations": 5})
    assert client.import_evaluations(job.id, front.points)["imported"] == len(front.points)
    [given] = client.add_designs(job.id, [{"variables": TODAY | {"gauge": 2}, "label": "thick"}])
    [candidate] = client.ask(job.id, wait_seconds=100).candidates
    assert (candidate.id, candidate.label) == (given, "thick")
