"""Problems that tempt a search to waste runs. They are stated as those of `small_problems` are.

Where the simulator fails, the objectives are NaN. With one objective, the least value to be had is 0.
"""

import numpy as np


def _failing(fails, *objectives):
    return [np.where(fails, np.nan, each) for each in objectives]


def _by_chance(*x):
    """Uniform from 0 to 1, and unrelated between designs that differ at all in their first nine digits."""
    return np.sin(np.array(x).T @ np.sqrt(np.arange(2, len(x) + 2)) * 1e9) * 1e5 % 1


def _trade_off(a, b, c):
    away = (b - 0.3 - 0.3 * a) ** 2 + (c - 0.6) ** 2
    return a**2 + away, (1 - a) ** 2 + away


def _bowl(a, b, c, d):
    return (a - 0.3) ** 2 + 2 * (b - 0.6) ** 2 + 3 * (c - 0.45) ** 2 + (d - 0.7 + 0.5 * (a - 0.3)) ** 2


def bands(a, b, c):
    return _failing((a + 0.3 * b) % 0.3 < 0.04, *_trade_off(a, b, c))


def disc_on_the_front(a, b, c):
    return _failing(np.hypot(a - 0.5, b - 0.45) < 0.2, *_trade_off(a, b, c))


def mostly_failing(a, b, c):
    return _failing((b > 0.25 + 0.3 * a) | (c < 0.3), *_trade_off(a, b, c))


def random_failures(*x):
    return _failing(_by_chance(*x) < 0.2, *_trade_off(*x))


def wall(a, b, c, d):
    """The slope leads into it."""
    distance = a + 0.5 * b - 0.6
    return _failing(distance < 0, distance + _bowl(a, b, c, d))


def disc_at_the_optimum(a, b, c):
    distance = np.hypot(a - 0.55, b - 0.4) - 0.25
    return _failing(distance < 0, distance + (a - 0.35) ** 2 + (b - 0.55) ** 2 + (c - 0.3) ** 2)


def bowl_with_random_failures(*x):
    return _failing(_by_chance(*x) < 0.2, _bowl(*x))


def plain_bowl(*x):
    return [_bowl(*x)]


def corner(a, b, c):
    return [a + 2 * (1 - b) + 0.5 * c]


def two_basins(a, b, c):
    """The wide one ends at 0.1, and the narrow one is below that in a hundredth of the space."""
    wide = 0.1 + (a - 0.35) ** 2 + (b - 0.4) ** 2 + (c - 0.6) ** 2
    return [np.minimum(wide, 5.5 * ((a - 0.8) ** 2 + (b - 0.8) ** 2 + (c - 0.2) ** 2))]


WASTEFUL = {
    "bands": (bands, 2, [(0, 1)] * 3),
    "disc_on_the_front": (disc_on_the_front, 2, [(0, 1)] * 3),
    "mostly_failing": (mostly_failing, 2, [(0, 1)] * 3),
    "random_failures": (random_failures, 2, [(0, 1)] * 3),
    "wall": (wall, 1, [(0, 1)] * 4),
    "disc_at_the_optimum": (disc_at_the_optimum, 1, [(0, 1)] * 3),
    "bowl_with_random_failures": (bowl_with_random_failures, 1, [(0, 1)] * 4),
    "plain_bowl": (plain_bowl, 1, [(0, 1)] * 4),
    "corner": (corner, 1, [(0, 1)] * 3),
    "two_basins": (two_basins, 1, [(0, 1)] * 3),
}
