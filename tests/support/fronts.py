"""Fronts that a test dictates or reads."""

import numpy as np

# Two objectives, with a knee at the third point.
CORNER = [(0, 1), (0.05, 0.6), (0.1, 0.25), (0.3, 0.22), (0.6, 0.1), (1, 0)]


def job_with_front(api, rows, *, names=None, maximised=None, feasible=True, **settings):
    """A paused job with these objective rows imported. A point's id and its variable `x` are its row."""
    names = names or list("abcdefgh")[: len(rows[0])]
    problem = {
        "variables": [{"name": "x", "type": "int", "low": 0, "high": 100_000}],
        "objectives": [{"name": name, "goal": "max" if name == maximised else "min"} for name in names],
        "constraints": [{"name": "load", "max": 0}],
    }
    job = api.create_problem(problem, paused=True, **settings)
    evaluations = [
        {
            "variables": {"x": number},
            "objectives": dict(zip(names, row, strict=True)),
            "constraints": {"load": -1 if feasible else number + 1},
        }
        for number, row in enumerate(rows)
    ]
    job.post("/evaluations", {"evaluations": evaluations})
    return job


def simplex(count, m, crowding=1.0):
    """Nondominated points; with `crowding` above 1, most of them lie at one end."""
    F = np.random.default_rng(m).dirichlet(np.ones(m), count)
    F[:, 0] **= crowding
    return F / F.sum(axis=1, keepdims=True)


def objectives(front):
    return np.array([list(point["objectives"].values()) for point in front["points"]])


def job_with_metals(api, rows, **settings):
    """A paused job with rows of `(mat, mass, life)`, and perhaps a `load`. A row's id is its variable `x`."""
    problem = {
        "variables": [
            {"name": "x", "type": "int", "low": 0, "high": 1000},
            {"name": "mat", "type": "choice", "choices": ["alu", "steel"]},
        ],
        "objectives": [{"name": "mass"}, {"name": "life", "goal": "max"}],
        "constraints": [{"name": "load", "max": 0}],
    }
    job = api.create_problem(problem, paused=True, **settings)
    lines = [",".join(map(str, (x, *row, 0)[:5])) for x, row in enumerate(rows)]
    job.import_csv("\n".join(["x,mat,mass,life,load", *lines]))
    return job
