"""A light client's side of a job."""

import io
import math

import numpy as np

from benchmarks.support.options import QUICK_PARAMETERS, sized
from harness.api import two_goals

# On a tiny budget `cdg` fits models, which takes seconds with 30 variables. A large population fits few.
QUICK_IN_SMOKE = sized({}, smoke={"parameters": {"population": 200, **QUICK_PARAMETERS}})


def unit_problem(n_variables, n_objectives, **more):
    """Variables x0, x1… from 0 to 1, and objectives f0, f1…"""
    return two_goals(n_variables, objectives=[{"name": f"f{j}"} for j in range(n_objectives)], **more)


def simulator_of(function):
    """For a `unit_problem`, from a function of an array of designs that gives an array of objectives."""

    def simulate(variables):
        [values] = function(np.array([[*variables.values()]])).tolist()
        return {"objectives": {f"f{j}": value for j, value in enumerate(values)}}

    return simulate


def zdt1(variables):
    """For `two_goals`."""
    first, *others = variables.values()
    g = 1 + 9 * sum(others) / len(others)
    return {"objectives": {"a": first, "b": g * (1 - math.sqrt(first / g))}}


def designs_of(points):
    return np.array([[*point["variables"].values()] for point in points])


def objectives_on_front(job):
    return np.array([[*point["objectives"].values()] for point in job.front()["points"]])


def as_csv(problem, rows, number_format="%.18e"):
    """Of rows with the problem's variables, objectives and constraints."""
    columns = (*problem["variables"], *problem["objectives"], *problem.get("constraints", ()))
    text, header = io.BytesIO(), ",".join(column["name"] for column in columns)
    np.savetxt(text, rows, number_format, ",", header=header, comments="")
    return text.getvalue()
