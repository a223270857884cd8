import math
import sys

import moocore
import numpy as np
import pygmo
import pytest

from cdg_engine.fronts.indicators import hypervolume, igd, point_beyond


def sphere(count, m):
    points = np.abs(np.random.default_rng(m).normal(size=(count, m)))
    return points / np.linalg.norm(points, axis=1, keepdims=True)


@pytest.mark.parametrize("m", [2, 3, 4, 6])
def test_hypervolume_agrees_with_pygmo(m):
    F, reference = sphere(60, m) * 37 - 5, np.full(m, 40.0)
    assert hypervolume(F, reference) == pytest.approx(pygmo.hypervolume(F).compute(reference), rel=1e-12)


def test_points_beyond_the_reference_add_nothing():
    assert hypervolume([[1, 1], [0, 3], [1e308, -1e308]], [2, 3]) == 2
    assert hypervolume([[5, 5]], [2, 2]) == 0
    assert hypervolume(np.empty((0, 2)), [2, 2]) == 0


def test_hypervolume_survives_extreme_scales():
    assert hypervolume([[-1e308, 0]], [1e308, 1e-300]) == pytest.approx(2e8)
    assert hypervolume([[-1e308, -1e308]], [1e308, 1e308]) == sys.float_info.max


def test_the_estimate_is_close_and_repeatable_whatever_the_units():
    F, reference = sphere(60, 8), np.full(8, 1.1)
    units = 10.0 ** np.arange(-4, 4)
    estimate = hypervolume(F * units, reference * units)
    assert estimate == hypervolume(F * units, reference * units)
    assert estimate == pytest.approx(moocore.hypervolume(F, ref=reference) * units.prod(), rel=0.01)


def test_hypervolume_takes_more_objectives_than_moocore():
    F = sphere(30, 3)
    padded = np.hstack([F, np.full((30, 37), 0.1)])
    assert hypervolume(padded, np.full(40, 1.1)) == pytest.approx(hypervolume(F, np.full(3, 1.1)), rel=0.08)


def test_igd_is_the_mean_distance_from_the_true_front():
    assert igd([[0, 0], [9, 9]], [[3, 4], [0, 1]]) == 3
    assert igd(np.empty((0, 2)), [[0, 1]]) == math.inf


@pytest.mark.parametrize(
    "F",
    [
        [[0, 0]],
        [[-3, 1e-300]],
        [[1e-9, -1e9], [2e-9, -1e9 - 1]],
        [[1e-12, 0], [5, 1e9]],
        [[1.0, 1e308], [np.nextafter(1, 2), 1e308]],
    ],
)
def test_the_reference_lies_beyond_ordinary_results(F):
    reference = point_beyond(F)
    assert np.isfinite(reference).all()
    assert (reference > F).all()


def test_the_reference_is_finite_at_the_largest_float():
    assert np.isfinite(point_beyond([[sys.float_info.max, 1]])).all()


@pytest.mark.parametrize("m", [1, 2, 3, 6])
@pytest.mark.parametrize("count", [1, 7, 400])
def test_igd_equals_the_plain_version_with_ties_and_far_points(m, count):
    rng = np.random.default_rng(count)
    F, truth = rng.random((count, m)).round(1), rng.random((300, m)) * 3 - 1
    F[-1] *= 1e60
    expected = np.linalg.norm(truth[:, None] - F, axis=2).min(axis=1).mean()
    assert igd(F, truth) == pytest.approx(expected, rel=1e-13)
