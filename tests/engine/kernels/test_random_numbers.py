import numpy as np
import pytest

from cdg_engine.kernels.random_numbers import below, open_stream, skip, uniform


def test_the_stream_is_splitmix64():
    stream, state = np.array([2**64 - 5], np.uint64), 2**64 - 5
    for _ in range(5):
        state = bits = (state + 0x9E3779B97F4A7C15) % 2**64
        bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9 % 2**64
        bits = (bits ^ bits >> 27) * 0x94D049BB133111EB % 2**64
        assert uniform(stream) == ((bits ^ bits >> 31) >> 11) / 2**53


def test_draws_have_their_distributions(rng):
    stream = open_stream(rng)
    np.testing.assert_allclose(np.bincount([below(stream, 5) for _ in range(5000)]), 1000, rtol=0.1)
    assert np.mean([skip(stream, 0.1) for _ in range(5000)]) == pytest.approx(9, rel=0.05)
    assert skip(stream, 1.0) == 0
    assert skip(stream, 0.0) > 1e12
