"""The three kinds of saved state, each with its chain of upgrades. They are stored and read apart.

To change what is saved, append a step, and add a migration so that older releases refuse the database.
A released step never changes. So it works on keys and arrays alone, and calls no code that may change.
"""

import numpy as np

from cdg_engine.state.named_arrays import State
from cdg_engine.state.versions import Format


def _search_1_to_2(state: State) -> State:
    """Version 1 used attributes' names as keys, private ones included, and one array for both counters."""
    upgraded = {key.replace("._", "."): array for key, array in state.items()}
    counters = upgraded.pop("counters")
    return upgraded | {"spent": counters[0, ...], "generation": counters[1, ...]}


def _search_2_to_3(state: State) -> State:
    """`cdg` has stages. Its population, grid, scouts and latest results stay, and the rest starts anew."""
    if "algorithm.screen.U" not in state:
        return dict(state)
    upgraded = {
        key: array
        for key, array in state.items()
        if not key.startswith(("algorithm.screen.", "algorithm.credit."))
    }
    upgraded["algorithm.ranking.is_collapsed"] = np.array(False)
    return upgraded | {f"algorithm.recent.{key}": state[f"algorithm.screen.{key}"] for key in "UY"}


def _search_3_to_4(state: State) -> State:
    """Failures have a model of their own, which starts anew. It was screening's last, and they were NaN."""
    if "algorithm.recent.Y" not in state:
        return dict(state)
    models = "algorithm.screening.surrogate.models."
    numbers = (int(key.removeprefix(models).split(".")[0]) for key in state if key.startswith(models))
    of_failure, succeeded = (
        f"{models}{max(numbers, default=0)}.",
        ~np.isnan(state["algorithm.recent.Y"][:, 0]),
    )
    upgraded = {key: array for key, array in state.items() if not key.startswith(of_failure)}
    return upgraded | {key: state[key][succeeded] for key in ("algorithm.recent.U", "algorithm.recent.Y")}


def _points_1_to_2(state: State) -> State:
    """The points' `X` may have no columns. One that has them stays as it is."""
    return dict(state)


SEARCH = Format("search", [_search_1_to_2, _search_2_to_3, _search_3_to_4])
ARCHIVE = Format("archive", [_points_1_to_2])
POPULATION = Format("population", [_points_1_to_2])
