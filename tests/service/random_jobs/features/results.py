import math
import random

from tests.service.random_jobs.features.terms import arithmetic, numbers_of, typical
from tests.service.random_jobs.plan import Result, Term, exactly, spelled

_TEXTS = ("ok", "mode 2", "=A1", "a,b;c", 'said "no"', "two\nlines", "1.50", "NaN", "ß", "'q", " x ", None)


def luck(design, salt):
    """A generator that depends on the design alone."""
    return random.Random(f"{salt} {exactly(design)}")


def landscape(plan, rng, digits=17):
    """A bowl over the variables so far. With few digits, designs tie."""
    bottoms = [(each, rng.random()) for each in plan.free]
    scale = rng.choice((1, 1, 1e-8, 3e7, -1))

    def height(design):
        places = ((0.5 if design[v.name] is None else v.place(design[v.name]), at) for v, at in bottoms)
        return scale * round(sum((place - at) ** 2 for place, at in places), digits) + 0.0

    return height


def add_result(plan, group, *, simulate=None, formula=None, **entry):
    entry = {"name": plan.new_name("r"), **entry} | ({"formula": formula.text} if formula else {})
    plan.results.append(result := Result(entry, group, simulate, formula))
    return result


def seen_values(plan, rng, name):
    judged = (plan.judged(design, plan.simulated(design)) for design in plan.some_designs(rng, 20))
    return [values[name] for values in judged if values]


def number_outputs(plan, rng):
    add_result(plan, "outputs", simulate=landscape(plan, rng), unit="N·m")
    height, gap = landscape(plan, rng), rng.choice((None, math.nan, math.inf, True))
    add_result(plan, "outputs", simulate=lambda d: gap if luck(d, "gap").random() < 0.2 else height(d))


def text_output(plan, rng):
    add_result(plan, "outputs", simulate=lambda design: luck(design, "text").choice(_TEXTS), type="text")


def objectives(plan, rng):
    digits = rng.choice((0, 1, 17, 17, 17))
    for _ in range(rng.choice((1, 1, 2, 2, 2, 2, 3, 3, 4, 7))):
        goal = rng.choice(({}, {"goal": "min"}, {"goal": "max"}))
        result = add_result(plan, "objectives", simulate=landscape(plan, rng, digits), **goal)
        if rng.random() < 0.2:
            result.entry["reference"] = typical(rng, seen_values(plan, rng, result.name), 0.5)


def _formula(plan, rng):
    """It reads variables, results or both."""
    told = [each.name for each in plan.results if not each.is_text]
    return arithmetic(rng, told + [each.name for each in numbers_of(plan)][:3])


def formula_objective(plan, rng):
    add_result(plan, "objectives", formula=_formula(plan, rng), goal=rng.choice(("min", "max")))


def log_objective(plan, rng):
    """Now and then it is not positive, which is a failure."""

    def life(design):
        chance = luck(design, "life")
        return chance.choice((0, -2.0)) if chance.random() < 0.1 else 10 ** chance.uniform(-9, 9)

    add_result(plan, "objectives", simulate=life, log=True, goal=rng.choice(("min", "max")))


def _limit(plan, rng, result):
    """Some limits lie right on a value, and some allow nothing."""
    values = sorted(seen_values(plan, rng, result.name)) or [0.0]
    low, high = values[len(values) // 5], values[len(values) * 3 // 4]
    ends = ({"max": high}, {"min": low}, {"min": low, "max": high}, {"min": 2 * abs(values[-1]) + 1})
    result.entry |= rng.choices(ends, (4, 4, 3, 1))[0]
    if rng.random() < 0.2:
        result.entry["tolerance"] = float(f"{(high - low) / 10:.2g}")


def limits(plan, rng):
    for _ in range(rng.randint(1, 3)):
        _limit(plan, rng, add_result(plan, "constraints", simulate=landscape(plan, rng, rng.choice((1, 17)))))


def equality_constraint(plan, rng):
    target = rng.choice((0, 0.7, 440, -2e-3))
    more = rng.choice(({}, {}, {}, {"tolerance": 0.1}, {"tolerance": 0}))
    misses = (0, 0, 1e-8, 5e-5, -9e-5, 2e-4, -5e-4, 0.1, -0.1, 0.3)

    def value(design):
        return round(target + luck(design, "miss").choice(misses), 12) + 0.0

    add_result(plan, "constraints", simulate=value, min=target, max=target, **more)


def formula_constraint(plan, rng):
    _limit(plan, rng, add_result(plan, "constraints", formula=_formula(plan, rng)))


def formula_output(plan, rng):
    add_result(plan, "outputs", formula=_formula(plan, rng))


def text_formula(plan, rng):
    name = rng.choice([each.name for each in plan.results if not each.is_text])
    limit = typical(rng, seen_values(plan, rng, name), 0.5) or 0
    text = f"'hot' if {spelled(name)} > {limit} else '=cold'"
    add_result(
        plan, "outputs", formula=Term(text, lambda v: "hot" if v(name) > limit else "=cold"), type="text"
    )
