import numpy as np
import pytest
from scipy.optimize import approx_fprime

from cdg_engine import Variable
from cdg_engine.designs.permutations import Permutation
from cdg_engine.designs.space import SearchSpace
from cdg_engine.explaining import kriging
from cdg_engine.explaining.explanation import Explanation, Response


def box(n):
    return SearchSpace([Variable(0, 1)] * n)


def ishigami(X):
    x = np.pi * (2 * X.T - 1)
    return np.sin(x[0]) * (1 + 0.1 * x[2] ** 4) + 7 * np.sin(x[1]) ** 2


def test_the_slopes_of_the_likelihood_are_its_derivatives(rng):
    arguments = np.array([0, 1, 1, 2]), rng.random((25, 4)) - 0.5, rng.normal(size=25)
    point = rng.normal(size=5) / 2
    expected = approx_fprime(point, lambda at: kriging._misfit(at, *arguments)[0], 1e-6)
    np.testing.assert_allclose(kriging._misfit(point, *arguments)[1], expected, atol=1e-5)


def test_shares_are_total_effects_and_intervals_hold_nine_in_ten(rng):
    X, fresh = rng.random((300, 4)), rng.random((1000, 4))
    explanation = Explanation(box(4), X, [Response(ishigami(X))])
    known = np.array([0.5576, 0.4424, 0.2437, 0])  # The third acts only together with the first.
    np.testing.assert_allclose(explanation.shares[0], known / known.sum(), atol=0.04)
    [(_, low, high)] = explanation.predict(fresh)
    assert 0.8 < np.mean((low <= ishigami(fresh)) & (ishigami(fresh) <= high)) < 0.97
    assert explanation.verdicts[0].is_reliable


@pytest.mark.parametrize(("count", "n"), [(12, 2), (40, 30), (100, 5)])
def test_noise_is_unreliable_however_many_variables_could_fit_it(rng, count, n):
    explanation = Explanation(
        box(n), rng.random((count, n)), [Response(rng.normal(size=count)) for _ in "abcd"]
    )
    assert not any(verdict.is_reliable for verdict in explanation.verdicts)
    assert np.mean([verdict.quality for verdict in explanation.verdicts]) < 0.1


def test_results_from_one_corner_fit_well_but_say_little_of_the_rest(rng):
    X = 0.15 * rng.random((80, 2))
    explanation = Explanation(box(2), X, [Response(np.sin(30 * X[:, 0]) + np.cos(25 * X[:, 1]))])
    [(_, low, high)] = explanation.predict(np.array([[0.07, 0.07], [0.25, 0.25], [0.9, 0.9]]))
    assert (np.diff(high - low) > 0).all()
    assert explanation.verdicts[0].quality > 0.9
    assert not explanation.verdicts[0].is_reliable


def test_a_peak_beyond_all_results_is_not_vouched_for(rng):
    space = SearchSpace([Variable(10, 80)] * 3)
    X = space.decode(0.3 + 0.7 * rng.random((60, 3)))
    explanation = Explanation(space, X, [Response((np.array([19, 7, 1]) / X**3).sum(axis=1))])
    assert explanation.verdicts[0].quality > 0.9
    assert not explanation.verdicts[0].is_reliable


def test_a_power_law_is_known_far_from_the_data(rng):
    space, corner = SearchSpace([Variable(10, 50), Variable(10, 80)]), np.array([[10.0, 10.0]])
    X = space.decode(0.3 + 0.7 * rng.random((40, 2)))
    [(value, _, _)] = Explanation(space, X, [Response(1e4 / (X[:, 0] * X[:, 1] ** 3))]).predict(corner)
    assert value == pytest.approx(1, rel=0.1)


def test_choices_and_orders_are_explained(rng):
    space = SearchSpace(
        [Variable(0, 5, "choice"), Variable(2, 2), Variable(1, 999, "int", log=True), Permutation(6)]
    )
    X, lengths = space.decode(rng.random((150, space.n_dimensions))), rng.random((6, 6))
    order = X[:, 3:].astype(int)
    tour = (lengths + lengths.T)[order[:, 1:], order[:, :-1]].sum(axis=1)
    responses = [np.array([3, 0, 5, 1, 4, 0.0])[X[:, 0].astype(int)], np.log(X[:, 2]), tour]
    explanation = Explanation(space, X, list(map(Response, responses)))
    np.testing.assert_allclose(explanation.shares, np.eye(3), atol=0.02)
    assert min(verdict.quality for verdict in explanation.verdicts) > 0.9


@pytest.mark.parametrize("factor", [1e-300, -1e300])
def test_units_and_signs_make_no_difference(rng, factor):
    X = rng.random((30, 2))
    values = np.exp(3 * X[:, 0] + X[:, 1])
    plain, scaled = (Explanation(box(2), X, [Response(values * each)]) for each in (1, factor))
    np.testing.assert_allclose(scaled.shares, plain.shares, atol=1e-3)
    [(value, low, high)] = scaled.predict(np.array([[0.5, 0.5]]))
    assert low < value < high
    assert value / factor == pytest.approx(np.exp(2), rel=0.01)


def test_constant_rare_and_nearly_constant_results(rng):
    X, rare, spike = rng.random((20, 2)), np.r_[1.0, 2.0, [np.nan] * 18], np.r_[1.0, [0.0] * 19]
    explanation = Explanation(box(2), X, [Response(np.full(20, 7.0)), Response(rare), Response(spike)])
    constant, nothing, _ = explanation.predict(X[:1])
    assert (np.ravel(constant).tolist(), nothing) == ([7, 7, 7], None)
    assert explanation.verdicts[:2] == [(None, False)] * 2
    assert not explanation.verdicts[2].is_reliable
    assert not explanation.shares[:2].any()
