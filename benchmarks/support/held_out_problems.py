"""Problems that are for reporting. Tune nothing on them, or their figures will say nothing of a new problem.

They are stated as those of `small_problems` are. best_known.csv and botorch.csv depend on every digit here.
"""

from functools import cache

import numpy as np
from scipy.stats import ortho_group

from benchmarks.support.small_problems import turned_bowls


def four_of_16(*x):
    a, b, c, d = x[2], x[7], x[8], x[13]
    first = np.log1p(6 * (a - 0.15) ** 2 + 3 * (b - 0.7 + 0.4 * c) ** 2 + 2 * (d - 0.35) ** 2)
    return first, (a - 0.85) ** 2 * (1 + b) + 1.5 * (c - 0.6 * d - 0.3) ** 2 + np.cosh(2 * (b - 0.25))


@cache
def _hills(n, seed):
    rng = np.random.default_rng(seed)
    return rng.uniform(0.1, 0.9, (7, n)), rng.uniform(0.22, 0.5, (7, n)), rng.uniform(0.5, 1, 7)


def hills(*x):
    x = np.array(x).T[..., None, :]
    landscapes = (_hills(x.shape[-1], seed) for seed in (61, 62))
    return [-np.exp(-(((x - tops) / widths) ** 2).sum(axis=-1)) @ high for tops, widths, high in landscapes]


def swell(a, b, c):
    first = (a - 0.2) ** 2 + (b - 0.3) ** 2 + (c - 0.7) ** 2 + 0.12 * np.sin(9 * a + 4 * c) * np.cos(8 * b)
    second = (a - 0.8) ** 2 + (b - 0.75) ** 2 + (c - 0.3) ** 2 + 0.12 * np.cos(7 * b - 5 * a) * np.sin(9 * c)
    return first, second


@cache
def _funnels(n):
    rng = np.random.default_rng(63)
    return [
        (rng.uniform(0.1, 0.9, n), ortho_group.rvs(n, random_state=rng) * np.geomspace(1, 2.5, n))
        for _ in range(3)
    ]


def three_funnels(*x):
    x = np.array(x).T
    return [np.sqrt(0.1 + (((x - low) @ axes) ** 2).sum(axis=-1)) for low, axes in _funnels(x.shape[-1])]


def bent_valley(place, *others):
    floor = (0.5 + 0.3 * np.sin(2.5 * place + 1.3 * i) for i in range(len(others)))
    away = sum(
        (each - low) ** 2 / (1 + i / 3) for i, (each, low) in enumerate(zip(others, floor, strict=True))
    )
    return place + 0.6 * away, 1 - place**1.6 + away


def low_pass_filter(*taps):
    """The worst errors of a symmetric FIR filter in its two bands, so both objectives have kinks."""

    def gain(low, high):
        return np.array(taps).T @ np.cos(np.outer(range(len(taps)), np.pi * np.linspace(low, high, 24)))

    return np.abs(gain(0, 0.35) - 1).max(axis=-1), np.abs(gain(0.45, 1)).max(axis=-1)


def sandwich_panel(upper, lower, core, density, width):
    """Mass and sag of aluminium skins on foam. The skins may yield or wrinkle, and the foam may shear."""
    span, load, skin, foam = 1.5, 4000, 70e9, 2.4e9 * (density / 1200) ** 1.5
    depth = core + (upper + lower) / 2
    bending = skin * width * depth**2 * upper * lower / (upper + lower)
    force = load * span / (4 * width * depth)
    return (
        span * width * (2700 * (upper + lower) + density * core),
        1000 * load * span * (span**2 / (48 * bending) + 1 / (1.6 * foam * width * depth)),
        force / lower / 150e6 - 1,
        force / upper / (0.4 * (0.4 * skin * foam**2) ** (1 / 3)) - 1,
        load / (2 * width * depth) / (0.006 * foam) - 1,
    )


def speed_reducer(face, module, teeth, length_1, length_2, shaft_1, shaft_2):
    """After Golinski's gearbox, with its weight and the stress in one shaft as the objectives."""
    gears = 0.7854 * face * module**2 * (10 * teeth**2 / 3 + 14.933 * teeth - 43.0934)
    shafts = 7.477 * (shaft_1**3 + shaft_2**3) + 0.7854 * (length_1 * shaft_1**2 + length_2 * shaft_2**2)
    pitch = module * teeth
    stress_1 = np.sqrt((745 * length_1 / pitch) ** 2 + 1.69e7) / (0.1 * shaft_1**3)
    stress_2 = np.sqrt((745 * length_2 / pitch) ** 2 + 1.575e8) / (0.1 * shaft_2**3)
    uses = (
        *(27 / (face * module * pitch), 397.5 / (face * pitch**2), 5 * module / face),
        *(1.93 * length_1**3 / (pitch * shaft_1**4), 1.93 * length_2**3 / (pitch * shaft_2**4)),
        *((1.5 * shaft_1 + 1.9) / length_1, (1.1 * shaft_2 + 1.9) / length_2),
        *(stress_1 / 1300, stress_2 / 1100),
    )
    return gears + shafts - 1.508 * face * (shaft_1**2 + shaft_2**2), stress_1, *(use - 1 for use in uses)


def stepped_beam(*sizes):
    """Volume and sag of a cantilever, with limits on its worst stress and on its most slender section."""
    widths, heights = np.array(sizes[::2]).T, np.array(sizes[1::2]).T
    arms = np.linspace(500, 0, len(sizes) // 2 + 1)
    return (
        (widths * heights) @ -np.diff(arms),
        0.01 / (widths * heights**3) @ -np.diff(arms**3),
        (3e5 * arms[:-1] / (widths * heights**2)).max(axis=-1) / 20_000 - 1,
        (heights / widths).max(axis=-1) / 20 - 1,
    )


HELD_OUT = {
    "swell_3": (swell, 2, [(0, 1)] * 3),
    "hills_6": (hills, 2, [(0, 1)] * 6),
    "four_of_16": (four_of_16, 2, [(0, 1)] * 16),
    "turned_bowls_10": (turned_bowls, 2, [(-5, 5)] * 10),
    "bent_valley_12": (bent_valley, 2, [(0, 1)] * 12),
    "low_pass_filter_6": (low_pass_filter, 2, [(0, 0.8), (0, 0.9), *[(-0.3, 0.4)] * 4]),
    "three_funnels_8": (three_funnels, 3, [(0, 1)] * 8),
    "sandwich_panel_5": (
        sandwich_panel,
        2,
        [(3e-4, 4e-3), (3e-4, 4e-3), (0.02, 0.15), (30, 200), (0.1, 0.4)],
    ),
    "speed_reducer_7": (
        speed_reducer,
        2,
        [(2.6, 3.6), (0.7, 0.8), (17, 28), (7.3, 8.3), (7.3, 8.3), (2.9, 3.9), (5, 5.5)],
    ),
    "stepped_beam_24": (stepped_beam, 2, [(1.5, 6), (20, 65)] * 12),
}
