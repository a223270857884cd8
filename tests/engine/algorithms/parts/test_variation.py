"""The operators that the algorithms share."""

import numpy as np
import pytest
from scipy import stats

from cdg_engine.algorithms.parts.variation import differential_evolution, mutate_polynomially, vary_discrete
from cdg_engine.designs.space import SearchSpace, Variable
from cdg_engine.kernels.random_numbers import open_stream


@pytest.mark.parametrize(("cr", "changed"), [(1.0, 10), (0.3, 3.7), (0.0, 1)])
def test_differential_evolution_equals_its_formula(rng, cr, changed):
    U, parents = rng.random((50, 10)), np.array([rng.permutation(50)[:3] for _ in range(1000)])
    x, a, b = U[parents.T]
    children = differential_evolution(U, parents, 0.5, cr, open_stream(rng))
    moved = children != x
    np.testing.assert_array_equal(children[moved], np.clip(x + 0.5 * (a - b), 0, 1)[moved])
    assert moved.any(axis=1).all()
    assert moved.sum(axis=1).mean() == pytest.approx(changed, rel=0.05)


def test_polynomial_mutation_equals_a_plain_version(rng):
    children, x, u = np.full((4000, 10), 0.1), 0.1, rng.random(8000)
    mutate_polynomially(children, 0.2, 20.0, open_stream(rng))
    down = (2 * u + (1 - 2 * u) * (1 - x) ** 21) ** (1 / 21) - 1
    up = 1 - (2 * (1 - u) + (2 * u - 1) * x**21) ** (1 / 21)
    np.testing.assert_allclose((children != x).mean(axis=0), 0.2, rtol=0.1)
    assert stats.ks_2samp(children[children != x], x + np.where(u <= 0.5, down, up)).pvalue > 0.01


def test_a_choice_has_no_order_but_an_integer_does(rng):
    space = SearchSpace([Variable(0, 9, "choice"), Variable(0, 9, "int"), Variable(0, 9)])
    bases, between, mates = (space.encode(np.full((20_000, 3), value)) for value in (2.0, 3.0, 4.0))
    vary_discrete(between, bases, mates, space, rng)
    choices, integers, floats = space.decode(between).T
    counts = np.bincount(choices.astype(int))
    assert counts[[2, 4]].sum() > 16_000
    np.testing.assert_allclose(np.delete(counts, [2, 4]), counts[9], rtol=0.3)
    assert set(integers) == {2, 3, 4}
    assert set(floats) == {3}
