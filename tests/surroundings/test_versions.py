"""The tests beside this one really run on the oldest that the project claims to work with."""

import sqlite3
import sys
from importlib.metadata import version

from packaging.requirements import Requirement

from tests.surroundings.lower_bounds import lower_bounds


def test_everything_is_at_its_lower_bound():
    assert (sys.version_info[:2], sqlite3.sqlite_version) == ((3, 11), "3.34.0")
    assert [pin for pin in map(Requirement, lower_bounds()) if version(pin.name) not in pin.specifier] == []
