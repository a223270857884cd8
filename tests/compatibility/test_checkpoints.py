"""A released checkpoint does not merely open: the run goes on from where it was."""

from functools import cache

import numpy as np
import pytest

from cdg_engine.fronts.indicators import hypervolume
from cdg_engine.state.named_arrays import unnest
from tests.compatibility.freeze_stages import BUDGET, POPULATION, RECORDS, STAGES, evaluate, new_search

each_record = pytest.mark.parametrize("record", sorted(RECORDS.iterdir()), ids=lambda path: path.stem)


def final_volume(search):
    while search.spent < BUDGET:
        search.run_generation(evaluate)
    return hypervolume(search.archive.front()[0].F, [1, 2])


@cache
def undisturbed_volume():
    return final_volume(new_search(seed=1))


def restored(record, stage):
    """The search, and what the release noted beside its state."""
    with np.load(record) as arrays:
        noted = unnest(stage, dict(arrays))
    search = new_search(seed=2)
    search.restore(unnest("state", noted))
    return search, noted


@each_record
@pytest.mark.parametrize("stage", STAGES)
def test_cdg_has_the_front_and_the_population_that_the_release_had(record, stage):
    search, noted = restored(record, stage)
    assert search.spent == STAGES[stage] * POPULATION
    np.testing.assert_array_equal(search.archive.front()[0].F, noted["front"])
    np.testing.assert_array_equal(search.save()["algorithm.members.U"], noted["state.algorithm.members.U"])
    assert search.ask(POPULATION).X.shape == noted["next_designs"].shape


@each_record
@pytest.mark.parametrize("stage", STAGES)
def test_cdg_ends_as_well_as_an_undisturbed_run(record, stage):
    assert final_volume(restored(record, stage)[0]) > 0.98 * undisturbed_volume() > 0
