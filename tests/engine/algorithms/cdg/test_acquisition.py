"""Picking designs by the hypervolume that they add, against moocore's."""

import moocore
import numpy as np
import pytest

from cdg_engine.algorithms.cdg.acquisition.hypervolume_gain import most_gainful


def greediest(samples, front, n_given, count):
    def volume(designs):
        reference, fronts = np.zeros(front.shape[1]), samples[designs].transpose(1, 0, 2)
        return np.mean([moocore.hypervolume(np.vstack([front, each]), ref=reference) for each in fronts])

    taken = list(range(n_given))
    for _ in range(count):
        taken.append(max(range(len(samples)), key=lambda design: volume([*taken, design])))
    return taken[n_given:], lambda picks: volume([*taken[:n_given], *picks]) - volume(taken[:n_given])


def outcomes(rng, m, n_designs):
    return -rng.dirichlet(np.ones(m), (n_designs, 1)) * 1.1 + rng.normal(0, 0.05, (n_designs, 4, m))


@pytest.mark.parametrize("m", [1, 2, 3])
@pytest.mark.parametrize("digits", [1, 15], ids=["with ties", "without"])
def test_up_to_three_objectives_the_picks_are_the_greediest(rng, m, digits):
    front, samples = -rng.dirichlet(np.ones(m), 12).round(digits), outcomes(rng, m, 30).round(digits)
    best, gain = greediest(samples, front, 3, 4)
    picks = most_gainful(samples, front, 3, 4, 1e-12, rng) + 3
    assert gain(picks[:1]) == pytest.approx(gain(best[:1]), abs=1e-12)
    if digits > 1:
        assert picks.tolist() == best[: len(picks)]
        assert gain(picks) == pytest.approx(gain(best))


def test_with_four_they_add_about_as_much(rng):
    front, samples = -rng.dirichlet(np.ones(4), 12), outcomes(rng, 4, 40)
    best, gain = greediest(samples, front, 3, 5)
    assert gain(most_gainful(samples, front, 3, 5, 0.0, rng) + 3) > 0.85 * gain(best)


@pytest.mark.parametrize("m", [2, 3, 4])
def test_nothing_is_picked_that_the_front_or_a_design_under_way_would_beat(rng, m):
    front = -rng.dirichlet(np.ones(m), 8)
    assert len(most_gainful(front[:, None] * 0.9, front, 0, 5, 0.0, rng)) == 0
    samples = np.vstack([front * 1.2, front * 1.1])[:, None]
    assert len(most_gainful(samples[8:], front, 0, 5, 0.0, rng)) == 5
    assert len(most_gainful(samples, front, 8, 5, 0.0, rng)) == 0
