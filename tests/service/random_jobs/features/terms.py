"""Random expressions over a plan's variables."""

import math
from decimal import Decimal

from tests.service.random_jobs.plan import Term, spelled


def numbers_of(plan):
    """The variables whose values are numbers."""
    return [each for each in plan.variables if each.kind in ("float", "int") or is_sized(each)]


def is_sized(variable):
    return variable.kind == "ordered" and not isinstance(variable.entry["choices"][0], str)


def arithmetic(rng, names):
    """Of two of the names. Some have no value for some designs."""
    a, b = rng.choice(names), rng.choice(names)
    text, compute = rng.choice(
        (
            ("{a} * {b}", lambda v: v(a) * v(b)),
            ("2 * {a} - {b} + 3", lambda v: 2 * v(a) - v(b) + 3),
            ("-{a} ** 2 + 0.5", lambda v: -(v(a) ** 2) + 0.5),
            ("{a} / {b}", lambda v: v(a) / v(b)),
            ("sqrt({a}) * 1.5", lambda v: math.sqrt(v(a)) * 1.5),
            ("log10(abs({a}) + 2) * pi", lambda v: math.log10(abs(v(a)) + 2) * math.pi),
            ("exp(sin({a})) + cos({b}) + 2", lambda v: math.exp(math.sin(v(a))) + math.cos(v(b)) + 2),
            ("floor({a}) % 3 + ceil({b})", lambda v: math.floor(v(a)) % 3 + math.ceil(v(b))),
            ("round({a}) - min({b} * 0.5, 7.5)", lambda v: round(v(a)) - min(v(b) * 0.5, 7.5)),
            ("log({a}) * tan(0.5)", lambda v: math.log(v(a)) * math.tan(0.5)),
            ("max({a} / 2, {b} / 4, 0.25)", lambda v: max(v(a) / 2, v(b) / 4, 0.25)),
            ("{b} / 8 if {a} > 1 else 0.5", lambda v: v(b) / 8 if v(a) > 1 else 0.5),
        )
    )
    return Term(text.format(a=spelled(a), b=spelled(b)), compute)


def question(rng, variable):
    """Something that is true for some of its values."""
    name, one, other = variable.name, variable.draw(rng), variable.draw(rng)
    if variable.kind == "choice" and not isinstance(one, str):
        # Whether `1 == True` is left open by the manual.
        one = next(each for each in variable.values if isinstance(each, str))
    if variable.kind == "choice":
        listed = [one, other] if isinstance(other, str) else [one]
        return rng.choice(
            (
                Term(f"{spelled(name)} == {one!r}", lambda v: v(name) == one),
                Term(f"{spelled(name)} != {one!r}", lambda v: v(name) != one),
                Term(f"{spelled(name)} in {listed!r}", lambda v: v(name) in listed),
            )
        )
    rank = variable.values.index if variable.kind == "ordered" else lambda value: value
    if rng.random() < 0.5:
        return Term(f"{spelled(name)} >= {one!r}", lambda v: rank(v(name)) >= rank(one))
    return Term(f"not {spelled(name)} > {one!r}", lambda v: not rank(v(name)) > rank(one))


def askable(plan):
    return [each for each in plan.free if each.kind != "permutation"]


def typical(rng, values, share):
    """A short number that about this share of the values lies below, and that none is likely to hit."""
    values = sorted(value for value in values if value is not None)
    if not values:
        return None
    value = values[int(share * (len(values) - 1))]
    return float(f"{value + (abs(value) or 1) * rng.uniform(0.001, 0.01):.5g}")


def decimal(value):
    return Decimal(str(value))
