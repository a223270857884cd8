"""Variables of every kind."""

import numpy as np
import pytest

from cdg_engine.designs.space import SearchSpace, Variable
from cdg_engine.errors import SettingError

pytestmark = pytest.mark.filterwarnings("error")

LARGEST = np.finfo(float).max
SWEEP = np.linspace(0, 1, 2001)[:, None]


def values_of(variable):
    return SearchSpace([variable]).decode(SWEEP)[:, 0]


@pytest.mark.parametrize(
    "variable",
    [
        Variable(0.1, 0.7),
        Variable(-LARGEST, LARGEST),
        Variable(0, 5e-324),
        Variable(1e-5, 0.1, log=True),
        Variable(5e-324, LARGEST, log=True),
        Variable(1e300, np.nextafter(1e300, np.inf), log=True),
        Variable(-3, 9, "int"),
        Variable(1, 1000, "int", log=True),
        Variable(-(2**53), 2**53, "int"),
        Variable(0, 4, "choice"),
        Variable(-0.3, 0.3, step=0.1),
        Variable(0.01, 100, log=True, step=0.01),
        Variable(0, 1e-25, step=1e-27),
        Variable(-1e308, 1e308, step=1e307),
        Variable(2, 2),
        Variable(0.1, 0.1, log=True),
    ],
    ids=str,
)
def test_the_cube_covers_the_range_and_a_design_maps_back_to_itself(variable):
    space = SearchSpace([variable])
    X = space.decode(SWEEP)
    assert (X.min(), X.max()) == (variable.low, variable.high)
    assert not np.signbit(X[X == 0]).any()
    np.testing.assert_array_equal(space.snap(X), X)
    U = space.encode(X)
    assert ((U >= 0) & (U <= 1)).all()
    np.testing.assert_allclose(space.decode(U), X, rtol=1e-9, atol=1e-15 * variable.high * (not variable.log))


def test_lattice_values_are_clean_decimals_and_equally_likely():
    values, counts = np.unique(values_of(Variable(0, 0.75, step=0.1)), return_counts=True)
    assert values.tolist() == [0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7]
    assert np.ptp(counts) <= 2


def test_a_step_finer_than_float64_still_spans_the_range():
    values = values_of(Variable(1, 2, step=1e-300))
    np.testing.assert_allclose(values, 1 + SWEEP[:, 0])


def test_a_log_scale_is_even_in_the_logarithm():
    assert np.median(values_of(Variable(1e-6, 1, log=True))) == pytest.approx(1e-3)
    assert 20 < np.median(values_of(Variable(1, 1000, "int", log=True))) < 35


def test_snap_takes_the_nearest_allowed_design():
    space = SearchSpace(
        [Variable(0, 1), Variable(1, 10, "int", step=4), Variable(0, 1, step=0.1), Variable(2, 2)]
    )
    assert space.snap(np.array([[1.5, 10, 0.1 + 0.2, 7], [-0.0, 3.1, -4, 2]])).tolist() == [
        [1, 9, 0.3, 2],
        [0, 5, 0, 2],
    ]


def test_size_counts_designs():
    assert SearchSpace([Variable(1, 3, "int"), Variable(0, 1, step=0.25), Variable(2, 2)]).size == 15
    assert SearchSpace([Variable(2, 2), Variable(0, 0, "choice")]).size == 1
    assert SearchSpace([Variable(1, 3, "int"), Variable(0, 1)]).size is None


@pytest.mark.parametrize(
    ("variable", "cause"),
    [
        (Variable(1, 0), "above high"),
        (Variable(0, np.inf), "finite"),
        (Variable(np.nan, 1), "finite"),
        (Variable(0, 1, log=True), "above 0"),
        (Variable(0, 1, step=0), "positive"),
        (Variable(0, 2.5, "int"), "whole"),
        (Variable(0, 3, "choice", step=2), "no order"),
        (Variable(0, 1, "bool"), "kind"),
    ],
)
def test_a_bad_variable_is_named(variable, cause):
    with pytest.raises(SettingError, match=cause) as error:
        SearchSpace([Variable(0, 1), variable])
    assert error.value.field == "variables.1"
