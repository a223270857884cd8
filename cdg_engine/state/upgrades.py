"""The three kinds of saved state, each with its chain of upgrades. They are stored and read apart.

To change what is saved, append a step, and add a migration so that older releases refuse the database.
A released step never changes. So it works on keys and arrays alone, and calls no code that may change.
"""

from cdg_engine.state.named_arrays import State
from cdg_engine.state.versions import Format


def _search_1_to_2(state: State) -> State:
    """Version 1 used attributes' names as keys, private ones included, and one array for both counters."""
    upgraded = {key.replace("._", "."): array for key, array in state.items()}
    counters = upgraded.pop("counters")
    return upgraded | {"spent": counters[0, ...], "generation": counters[1, ...]}


SEARCH = Format("search", [_search_1_to_2])
ARCHIVE = Format("archive")
POPULATION = Format("population")
