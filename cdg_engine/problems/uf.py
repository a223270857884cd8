"""UF1–10, the unconstrained problems of the CEC 2009 competition.

Objective k is a base, set by the first one or two variables, plus a distance: how far every m-th of the
other variables lies from a curved Pareto set. The formulas count j from 1; the arrays count from 0.
"""

from functools import partial
from math import cos, exp, pi, sin, sqrt

import numpy as np

from cdg_engine.kernels.arrays import FloatArray
from cdg_engine.kernels.compilation import inlined_kernel, kernel
from cdg_engine.problems.benchmark import PAPER_EVALUATIONS, Benchmark, box, fixed_size
from cdg_engine.problems.front_sampling import even_in_f1

SUMMARIES = {
    "UF1": "Convex front; the Pareto set is a sine curve",
    "UF2": "Convex front; the Pareto set is a widening spiral",
    "UF3": "Convex front behind many local fronts",
    "UF4": "Concave front; the distance flattens out far from it",
    "UF5": "A front of 21 separate points, behind many local fronts",
    "UF6": "A front of one point and two segments, behind many local fronts",
    "UF7": "Linear front that is hard to reach at one end",
    "UF8": "Three objectives; an eighth of a sphere",
    "UF9": "Three objectives; two separate triangles",
    "UF10": "Three objectives; UF8's front behind many local fronts",
}


def build(name: str, n_variables: int | None, n_objectives: int | None) -> Benchmark:
    number = int(name.removeprefix("UF"))
    m = 2 if number <= 7 else 3
    n = fixed_size(name, n_variables, n_objectives, m=m, default=30, fewest=2 * m - 1)
    reach = 2 if number == 4 or m == 3 else 1
    phases = np.arange(1, n + 1) * pi / n
    tables = np.array([np.sin(phases), np.cos(phases), np.sin(4 * phases), np.cos(4 * phases)])
    return Benchmark(
        name,
        SUMMARIES[name],
        *box(n, m - 1, 0 if number == 3 else -reach, reach),
        reference_point=np.full(m, 2.0),
        default_evaluations=PAPER_EVALUATIONS,
        objectives=partial(_two_objectives if m == 2 else _three_objectives, number, tables),
        sample_front=partial(_front, number),
        paper_population=300 if m == 2 else 600,
    )


@kernel
def _two_objectives(number: int, tables: FloatArray, X: FloatArray) -> FloatArray:
    F = np.empty((len(X), 2))
    y = np.empty(X.shape[1])
    for row in range(len(X)):
        x1 = X[row, 0]
        if number == 2:
            _spiral_offsets(X, row, tables, y)
        elif number == 3:
            _power_offsets(X, row, y)
        else:
            _sine_offsets(X, row, 1.0, 6 * pi * x1, tables, y)
        if number <= 3:
            first, second = x1, 1 - sqrt(x1)
        elif number == 4:
            first, second = x1, 1 - x1 * x1
        elif number == 7:
            first = x1**0.2
            second = 1 - first
        else:
            bump = 0.15 * abs(sin(20 * pi * x1)) if number == 5 else max(0.0, 0.7 * sin(4 * pi * x1))
            first, second = x1 + bump, 1 - x1 + bump
        F[row, 0] = first + _distance(number, y, 2, 2)
        F[row, 1] = second + _distance(number, y, 1, 2)
    return F


@kernel
def _three_objectives(number: int, tables: FloatArray, X: FloatArray) -> FloatArray:
    F = np.empty((len(X), 3))
    y = np.empty(X.shape[1])
    for row in range(len(X)):
        x1, x2 = X[row, 0], X[row, 1]
        _sine_offsets(X, row, 2 * x2, 2 * pi * x1, tables, y)
        if number == 9:
            bump = max(0.0, 1.1 * (1 - 4 * (2 * x1 - 1) ** 2))
            first, second, third = (bump + 2 * x1) * x2 / 2, (bump - 2 * x1 + 2) * x2 / 2, 1 - x2
        else:
            a, b = pi * x1 / 2, pi * x2 / 2
            first, second, third = cos(a) * cos(b), cos(a) * sin(b), sin(a)
        F[row, 0] = first + _distance(number, y, 3, 3)
        F[row, 1] = second + _distance(number, y, 4, 3)
        F[row, 2] = third + _distance(number, y, 2, 3)
    return F


@inlined_kernel
def _sine_offsets(
    X: FloatArray, row: int, amplitude: float, angle: float, tables: FloatArray, y: FloatArray
) -> None:
    """y_j = x_j − amplitude·sin(angle + jπ/n). Angle addition makes that two trigonometric calls, not n."""
    sine, cosine = amplitude * sin(angle), amplitude * cos(angle)
    for j in range(len(y)):
        y[j] = X[row, j] - (sine * tables[1, j] + cosine * tables[0, j])


@kernel
def _spiral_offsets(X: FloatArray, row: int, tables: FloatArray, y: FloatArray) -> None:
    x1 = X[row, 0]
    sine, cosine = sin(6 * pi * x1), cos(6 * pi * x1)
    fast_sine, fast_cosine = sin(24 * pi * x1), cos(24 * pi * x1)
    for j in range(len(y)):
        radius = 0.3 * x1 * x1 * (fast_cosine * tables[3, j] - fast_sine * tables[2, j]) + 0.6 * x1
        if j % 2 == 0:
            y[j] = X[row, j] - radius * (cosine * tables[1, j] - sine * tables[0, j])
        else:
            y[j] = X[row, j] - radius * (sine * tables[1, j] + cosine * tables[0, j])


@kernel
def _power_offsets(X: FloatArray, row: int, y: FloatArray) -> None:
    """UF3's powers of x1 form a geometric series."""
    power, ratio = sqrt(X[row, 0]), X[row, 0] ** (1.5 / (len(y) - 2))
    for j in range(1, len(y)):
        y[j] = X[row, j] - power
        power *= ratio


@inlined_kernel
def _distance(number: int, y: FloatArray, first: int, stride: int) -> float:
    count = (len(y) - first + stride - 1) // stride
    total = 0.0
    if number == 3 or number == 6:
        product = 1.0
        for j in range(first, len(y), stride):
            total += 4 * y[j] * y[j]
            product *= cos(20 * pi * y[j] / sqrt(j + 1))
        total += 2 - 2 * product
    elif number == 4:
        for j in range(first, len(y), stride):
            total += abs(y[j]) / (1 + exp(2 * abs(y[j])))
    elif number == 5 or number == 10:
        weight = 2 if number == 5 else 4
        for j in range(first, len(y), stride):
            total += weight * y[j] * y[j] - cos(2 * weight * pi * y[j]) + 1
    else:
        for j in range(first, len(y), stride):
            total += y[j] * y[j]
    return 2 * total / count


def _front(number: int) -> FloatArray:
    """Spaced like the competition's reference sets, so that IGD compares with published figures."""
    if number <= 3:
        return even_in_f1(lambda f1: 1 - np.sqrt(f1))
    if number == 4:
        return even_in_f1(lambda f1: 1 - f1**2)
    if number == 7:
        return even_in_f1(lambda f1: 1 - f1)
    if number == 5:
        f1 = np.linspace(0, 1, 21)
    elif number == 6:
        # Each of the three parts carries a third of the IGD, the lone point too.
        f1 = np.concatenate([np.zeros(333), np.linspace(0.25, 0.5, 333), np.linspace(0.75, 1, 334)])
    else:
        return _surface(number)
    return np.column_stack([f1, 1 - f1])


def _surface(number: int) -> FloatArray:
    steps = np.linspace(0, 1, 100)
    if number == 9:
        sides = np.concatenate([np.linspace(0, 0.25, 50), np.linspace(0.75, 1, 50)])
        x1, x2 = (grid.ravel() for grid in np.meshgrid(sides, steps))
        return np.column_stack([x1 * x2, (1 - x1) * x2, 1 - x2])
    a, b = (grid.ravel() * pi / 2 for grid in np.meshgrid(steps, steps))
    return np.column_stack([np.cos(a) * np.cos(b), np.cos(a) * np.sin(b), np.sin(a)])
