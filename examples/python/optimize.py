"""Optimize a Python function on several processes. Needs a service, at CDG_URL or on this machine."""

from concurrent.futures import ProcessPoolExecutor

from cdg_client import optimize

JOB = {
    "name": "python example",
    "problem": {
        "variables": [{"name": "x", "low": -5, "high": 5}],
        "objectives": [{"name": "left"}, {"name": "right"}],
    },
    "max_evaluations": 60,
}


def simulate(design):
    return {"left": design["x"] ** 2, "right": (design["x"] - 2) ** 2}


if __name__ == "__main__":
    with ProcessPoolExecutor(2) as pool:
        front = optimize(simulate, JOB, executor=pool)
    for point in front.points:
        print(point.variables["x"], point.objectives["left"], point.objectives["right"])
