import numpy as np
import pytest

from cdg_engine.fronts.outliers import find_extremes, find_penalised
from cdg_engine.problems import BENCHMARK_NAMES, get_benchmark

pytestmark = pytest.mark.filterwarnings("error")

REAL = [[0, 10], [0.5, 5], [0.7, 4], [1, 0]]


@pytest.mark.parametrize("penalty", [999, 9999, 1e4, 54321, 1e6, 1e30, 1e308, -1e308])
@pytest.mark.parametrize("failures", [1, 50])
def test_a_penalty_is_found_however_many_have_it(penalty, failures):
    found = find_penalised(np.array(REAL + [[penalty, 20]] * failures))
    assert found.tolist() == [False] * 4 + [True] * failures


def test_a_round_code_is_found_close_to_real_values():
    assert find_penalised(np.array([[100.0], [900], [2500], [9999]])).tolist() == [False] * 3 + [True]


@pytest.mark.parametrize(
    "values",
    [
        np.geomspace(1e-9, 1e9, 40),
        [10.001, 10.002, 10.003, 10.004, 100.001, 100.002],
        [1e-17, 2e-17, 6e-17, 8e-17, *np.linspace(0.01, 1, 12)],
        [1e30, 2e30, 3e30, 4e30],
        [5, 5, 5],
        [-1.7e308, 0, 1, 1.7e308],
    ],
    ids=["decades", "two materials", "rounding near zero", "all huge", "constant", "widest"],
)
def test_not_everything_is_a_penalty(values):
    found = find_penalised(np.array(values, float)[:, None])
    assert not found.all()
    assert not found.any() or abs(np.array(values)[found]).min() > 1e300


@pytest.mark.parametrize("name", BENCHMARK_NAMES)
def test_no_point_of_a_true_front_is_an_outlier(name):
    assert not find_extremes(get_benchmark(name).true_front()).any()


def test_graded_penalties_are_found_when_they_are_most_of_a_front():
    b = np.concatenate((np.linspace(0.2, 1.2, 10), np.linspace(1e6, 1.2e6, 30)))
    assert find_penalised(np.column_stack((np.linspace(1, 0, 40), b))).tolist() == (b > 2).tolist()
