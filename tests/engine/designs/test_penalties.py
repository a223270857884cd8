import numpy as np
import pytest

from cdg_engine.designs.penalties import find_penalties

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(
    ("column", "n_penalties"),
    [
        ([1, 2, 3, 1e30], 1),
        ([1, -1e308, 1e30, 1e30, 1e30], 4),
        ([0, 1, 2, 3, 1e10, 1e10], 2),
        ([1, 2, 1e30, 2e30, 3e30, 4e30, 5e30], 5),
        ([-1e9, -1e9 + 1, -1e9 + 2], 0),
        ([0, 1e30, 2e30, 5e30], 0),
        ([0, 1e-60, 1e-30, 1e-9, 1], 0),
        (np.geomspace(1, 1e40, 50), 0),
    ],
)
def test_penalties_are_told_from_merely_large_values(column, n_penalties):
    found = find_penalties(np.column_stack([np.ones(len(column)), column]))
    assert found.tolist() == [False] * (len(column) - n_penalties) + [True] * n_penalties
