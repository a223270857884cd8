import numpy as np
import pytest

from cdg_engine.fronts.dominance_sweep import find_dominated
from cdg_engine.kernels.sorting import count_sort, sort_columns


def awkward_columns(m, seed, count):
    """Near a front, with ties, repeats and now and then a far outlier."""
    rng = np.random.default_rng(seed)
    Z = (rng.dirichlet(np.ones(m), count) + 0.1 * rng.random((count, m))).round(seed % 3 + 1)
    Z[0, 0] *= 1e50 ** (seed % 2)
    return np.ascontiguousarray(Z.T)


@pytest.mark.parametrize(("seed", "count"), list(enumerate([1, 16, 17, 200, 256, 257, 200, 1000])))
@pytest.mark.parametrize("m", [2, 3, 4, 7])
def test_sorts_and_the_dominance_sweep_equal_plain_versions(m, seed, count):
    Z = awkward_columns(m, seed, count)
    np.testing.assert_array_equal(sort_columns(Z), np.lexsort(Z[::-1]))
    keys = (Z[1] * 20).astype(np.int64)
    np.testing.assert_array_equal(count_sort(np.arange(count), keys), np.argsort(keys, kind="stable"))
    covers = (Z.T[:, None] <= Z.T).all(axis=2)
    beats = covers & (~covers.T | np.triu(np.ones_like(covers), 1))
    np.testing.assert_array_equal(find_dominated(Z), beats.any(axis=0))
