import numpy as np
import pytest

from cdg_engine.state.stateful import Stateful
from cdg_engine.state.upgrades import ARCHIVE, POPULATION, SEARCH
from cdg_engine.state.versions import Format


def counter(attribute, count=0):
    return type("Counter", (Stateful,), {"saved": {"count": attribute}, attribute: count})


def test_renaming_an_attribute_changes_nothing_that_is_saved():
    state = counter("_old_name", 3)().save()
    renamed = counter("new_name")()
    renamed.restore(state)
    assert (list(state), vars(renamed)) == (["count"], {"new_name": 3})


def test_a_subclass_cannot_hide_what_its_base_saves():
    with pytest.raises(TypeError, match="Child saves under keys that a base class uses: count"):
        type("Child", (counter("a"),), {"saved": {"count": "b"}})


@pytest.mark.parametrize(("version", "expected"), [(None, 21), (1, 21), (2, 11), (3, 10)])
def test_a_state_takes_each_later_step_once_and_in_order(version, expected):
    chain = Format("sum", [lambda state: {"x": state["x"] * 2}, lambda state: {"x": state["x"] + 1}])
    state = {"x": np.array(10)} | ({} if version is None else {"version": np.array([version])})
    np.testing.assert_equal(chain.upgrade(state), {"x": expected, "version": [3]})


@pytest.mark.parametrize("kind", [SEARCH, ARCHIVE, POPULATION], ids=lambda kind: kind.name)
def test_a_state_from_a_newer_release_is_refused(kind):
    with pytest.raises(ValueError, match=f"{kind.name} was saved in format {kind.version + 1}.*upgrade"):
        kind.upgrade({"version": np.array([kind.version + 1])})
