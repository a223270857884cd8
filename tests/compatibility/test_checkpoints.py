"""A released checkpoint does not merely open: the run goes on from where it was."""

import numpy as np
import pytest

from cdg_engine.fronts.indicators import hypervolume
from cdg_engine.state.named_arrays import unnest
from tests.compatibility.freeze_stages import BUDGET, POPULATION, RECORDS, STAGES, evaluate, new_search

each_record = pytest.mark.parametrize("record", sorted(RECORDS.iterdir()), ids=lambda path: path.stem)


def restored(record, stage):
    """The search, and what the release noted beside its state."""
    with np.load(record) as arrays:
        noted = unnest(stage, dict(arrays))
    search = new_search(seed=2)
    search.restore(unnest("state", noted))
    return search, noted


@each_record
@pytest.mark.parametrize("stage", STAGES)
def test_cdg_proposes_what_the_release_would_have(record, stage):
    search, noted = restored(record, stage)
    assert search.spent == STAGES[stage] * POPULATION
    np.testing.assert_array_equal(search.archive.front()[0].F, noted["front"])
    # Another processor may round exp and log differently.
    np.testing.assert_allclose(search.ask(POPULATION).X, noted["next_designs"], atol=1e-9)


@each_record
@pytest.mark.parametrize("stage", STAGES)
def test_cdg_ends_as_well_as_an_undisturbed_run(record, stage):
    volumes = []
    for search in (restored(record, stage)[0], new_search(seed=1)):
        while search.spent < BUDGET:
            search.run_generation(evaluate)
        volumes.append(hypervolume(search.archive.front()[0].F, [1, 2]))
    assert volumes[0] > 0.98 * volumes[1] > 0
