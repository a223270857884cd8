import numpy as np

from cdg_engine.algorithms.parts.population import Members
from cdg_engine.designs.evaluated import Points


def test_keeping_survivors_in_place_equals_join_and_take(rng):
    def members(first_id, count):
        X, F, C, U, clipped = (rng.random((count, width)) for width in (4, 2, 1, 3, 2))
        return Members(Points(first_id + np.arange(count), X, F, C), U, clipped, rng.random(count))

    old, new, survivors = members(0, 30), members(30, 20), rng.permutation(50)[:30]
    expected, kept = old.join(new).take(np.sort(survivors)), old.keep(survivors, new)
    np.testing.assert_equal(kept.take(np.argsort(kept.points.ids)).save(), expected.save())
