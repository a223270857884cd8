"""Record this release's saved state in each stage of `cdg`. The frozen database's jobs are too short for it.

python -m tests.compatibility.freeze_stages
"""

from importlib.metadata import version
from pathlib import Path

import numpy as np

from cdg_engine.algorithms import resolve_parameters
from cdg_engine.designs.constraints import Constraint
from cdg_engine.designs.space import SearchSpace, Variable
from cdg_engine.problems import get_benchmark
from cdg_engine.search import Search
from cdg_engine.state.named_arrays import nest

RECORDS = Path(__file__).with_name("stages")

ZDT1 = get_benchmark("ZDT1", n_variables=3)
BUDGET, POPULATION = 4000, 20
# The generations to run. The band is narrow enough to open the tolerance, and some evaluations fail.
STAGES = {"sampling": 1, "scouting": 6, "tolerating": 75, "screening": 150}
BAND = Constraint(0.1, 0.1005)


def evaluate(X):
    return np.where(X[:, 2:] > 0.9, np.nan, np.column_stack([ZDT1.evaluate(X), X[:, 1]]))


def new_search(seed):
    space, sizes = SearchSpace([Variable(0, 1)] * 3), {"n_objectives": 2, "max_evaluations": BUDGET}
    given = {"population": POPULATION, "effort": 0.2}  # It deliberates through the first two stages.
    parameters = resolve_parameters("cdg", given, space=space, n_constraints=1, **sizes)
    return Search(space, constraints=[BAND], algorithm="cdg", parameters=parameters, seed=seed, **sizes)


def main():
    arrays = {}
    for stage, generations in STAGES.items():
        search = new_search(seed=1)
        for _ in range(generations):
            search.run_generation(evaluate)
        arrays |= nest(f"{stage}.state", search.save())
        arrays[f"{stage}.front"] = search.archive.front()[0].F
        arrays[f"{stage}.next_designs"] = search.ask(POPULATION).X
    RECORDS.mkdir(exist_ok=True)
    with (RECORDS / f"{version('cdg-moea')}.npz").open("xb") as file:
        np.savez_compressed(file, **arrays)


if __name__ == "__main__":
    main()
