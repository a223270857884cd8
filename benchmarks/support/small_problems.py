"""Small design problems from the literature, in closed form, as pymoo problems.

Each function gives the objectives, then any constraints, which are met at or below zero.
"""

import numpy as np
from pymoo.core.problem import Problem
from scipy.stats import ortho_group

ROOT_2 = 2**0.5


class Formula(Problem):
    def __init__(self, function, n_objectives, bounds):
        low, high = np.array(bounds, float).T
        n_constraints = len(function(*(low + 0.6 * (high - low)))) - n_objectives
        super().__init__(n_var=len(low), n_obj=n_objectives, n_ieq_constr=n_constraints, xl=low, xu=high)
        self._function = function

    def _evaluate(self, X, out):
        values = np.column_stack(self._function(*X.T))
        out["F"] = values[:, : self.n_obj]
        if self.n_ieq_constr:
            out["G"] = values[:, self.n_obj :]


def four_bar_truss(a, b, c, d):
    return 200 * (2 * a + ROOT_2 * b + c**0.5 + d), 0.02 * (1 / a + ROOT_2 / b - ROOT_2 / c + 1 / d)


def crash(a, b, c, d, e):
    mass = 1640.2823 + 2.3573285 * a + 2.3220035 * b + 4.5688768 * c + 7.7213633 * d + 4.4559504 * e
    pulse = 6.5856 + a * (1.15 - 0.3695 * d + 0.0861 * e - 0.1106 * a) + b * (0.3628 * d - 1.0427)
    pulse = pulse + c * (0.9738 - 0.3437 * c) + d * (0.8364 + 0.1764 * d)
    intrusion = -0.0551 + 0.0181 * a + b * (0.1024 - 0.0073 * a + 0.024 * c - 0.0118 * d - 0.0241 * b)
    return mass, pulse, intrusion + c * (0.0421 - 0.0204 * d - 0.008 * e) + 0.0109 * d**2


def heat_sink(fins, height, thickness, speed):
    gap = (0.06 - fins * thickness) / (fins - 1)
    film = 25 * speed**0.5 * np.tanh(gap / 0.004)
    reach = height * np.sqrt(film / (100 * thickness))
    resistance = reach / (film * fins * 0.12 * height * np.tanh(reach))
    return resistance, 162 * (1.8e-4 + fins * thickness * height), speed**2 * (1 + 0.01 / gap)


def branin_currin(a, b):
    x, y = 15 * a - 5, 15 * b
    branin = (y - 5.1 / (4 * np.pi**2) * x**2 + 5 / np.pi * x - 6) ** 2 + 10 * (1 - 1 / (8 * np.pi)) * np.cos(
        x
    )
    ratio = np.polyval([2300, 1900, 2092, 60], a) / np.polyval([100, 500, 4, 20], a)
    return branin + 10, (1 - np.exp(-1 / (2 * b + 1e-12))) * ratio


def turned_bowls(*x):
    x, rng = np.array(x).T, np.random.default_rng(len(x))
    axes = [ortho_group.rvs(x.shape[-1], random_state=rng) * np.geomspace(1, 4, x.shape[-1]) for _ in "ab"]
    return [(((x - rng.uniform(-3, 3, len(each))) @ each) ** 2).sum(axis=-1) for each in axes]


def two_bowls(*x):
    return [sum((each - centre) ** 2 for each in x) / (0.36 * len(x)) for centre in (0.2, 0.8)]


def fonseca(*x):
    return [1 - np.exp(-sum((each + sign / len(x) ** 0.5) ** 2 for each in x)) for sign in (-1, 1)]


def cantilever(width, height):
    return width * height, 9.5e6 / (width * height**3), 3e6 / (width * height**2) - 150


def i_beam(height, width, web, flange):
    inner = height - 2 * flange
    stiffness = web * inner**3 + 2 * width * flange * (4 * flange**2 + 3 * height * inner)
    stress = 1.8e5 * height / stiffness + 1.5e4 * width / (inner * web**3 + 2 * flange * width**3)
    return 2 * width * flange + web * inner, 6e4 / stiffness, stress - 16


def disc_brake(inner, outer, force, surfaces):
    squares, cubes = outer**2 - inner**2, outer**3 - inner**3
    return (
        4.9e-5 * squares * (surfaces - 1),
        9.82e6 * squares / (force * surfaces * cubes),
        20 - outer + inner,
        force / (3.14 * squares) - 0.4,
        2.22e-3 * force * cubes / squares**2 - 1,
        900 - 2.66e-2 * force * surfaces * cubes / squares,
    )


def with_violation_as_objective(function):
    def summed(*x):
        objective, *constraints = function(*x)
        return objective, sum(np.maximum(each, 0) for each in constraints)

    return summed


@with_violation_as_objective
def hatch_cover(flange, height):
    bending = 4500 / (flange * height)
    uses = bending / 700, 4 / height, 0.535 / (flange * height**2), bending / (7000 * flange**2)
    return flange + 120 * height, *(use - 1 for use in uses)


@with_violation_as_objective
def pressure_vessel(shell, head, radius, length):
    shell, head = np.round(shell) / 16, np.round(head) / 16
    cost = shell * (0.6224 * radius * length + shell * (3.1661 * length + 19.84 * radius))
    volume = np.pi * radius**2 * (length + 4 / 3 * radius)
    return cost + 1.7781 * head * radius**2, 0.0193 * radius - shell, 0.00954 * radius - head, 1296e3 - volume


@with_violation_as_objective
def spring(coils, diameter, wire):
    rate = 11.5e6 * wire**4 / (8 * np.round(coils) * diameter**3)
    stress = 8000 * (1 + 1.5 * wire / diameter) * diameter / (np.pi * wire**3)
    length = 1000 / rate + 1.05 * (np.round(coils) + 2) * wire
    volume = np.pi**2 * diameter * wire**2 * (np.round(coils) + 2) / 4
    return volume, stress - 189e3, length - 14, 3 - diameter / wire, 1.25 - 700 / rate


FORMULAS = {
    "four_bar_truss": (four_bar_truss, 2, [(1, 3), (ROOT_2, 3), (ROOT_2, 3), (1, 3)]),
    "crash": (crash, 3, [(1, 3)] * 5),
    "heat_sink": (heat_sink, 3, [(6, 20), (0.01, 0.06), (5e-4, 2e-3), (1, 5)]),
    "branin_currin": (branin_currin, 2, [(0, 1)] * 2),
    "turned_bowls_4": (turned_bowls, 2, [(-5, 5)] * 4),
    "turned_bowls_7": (turned_bowls, 2, [(-5, 5)] * 7),
    "two_bowls_5": (two_bowls, 2, [(0, 1)] * 5),
    "fonseca": (fonseca, 2, [(-1.5, 2.5)] * 3),
    "cantilever": (cantilever, 2, [(10, 50), (10, 80)]),
    "i_beam": (i_beam, 2, [(12, 80), (10, 50), (0.9, 5), (0.9, 5)]),
    "disc_brake": (disc_brake, 2, [(55, 80), (75, 110), (1000, 3000), (11, 20)]),
    "hatch_cover": (hatch_cover, 2, [(0.5, 4), (0.5, 50)]),
    "pressure_vessel": (pressure_vessel, 2, [(1, 100), (1, 100), (10, 200), (10, 240)]),
    "spring": (spring, 2, [(1, 70), (0.6, 3), (0.09, 0.5)]),
}
