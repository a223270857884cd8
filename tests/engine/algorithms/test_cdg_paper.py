import numpy as np
import pytest

from cdg_engine import minimize
from cdg_engine.fronts.indicators import igd
from cdg_engine.problems import get_benchmark


@pytest.mark.slow
def test_the_repairs_reach_the_papers_table_where_the_printed_algorithm_is_far_off():
    def mean_igd(**parameters):
        results = [minimize("GLT5", algorithm="cdg-paper", parameters=parameters, seed=s) for s in (1, 2)]
        return np.mean(
            [igd(each.F[each.spread(300)], get_benchmark("GLT5").true_front()) for each in results]
        )

    assert mean_igd(repaired=1) < 1.15 * 0.02016 < mean_igd()
