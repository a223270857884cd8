"""A small job that the client's and the command line's tests share."""

from harness.api import with_effort

PROBLEM = {
    "variables": [{"name": "x", "low": -5, "high": 5}],
    "objectives": [{"name": "left"}, {"name": "right"}],
}


def settings(max_evaluations=12, **more):
    return with_effort({"problem": PROBLEM, "max_evaluations": max_evaluations, "seed": 1, **more})


def parabolas(design):
    return {"left": design["x"] ** 2, "right": (design["x"] - 2) ** 2}
