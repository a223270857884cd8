import itertools
import math

from tests.service.random_jobs.features.terms import (
    arithmetic,
    askable,
    decimal,
    numbers_of,
    question,
    typical,
)
from tests.service.random_jobs.plan import Term, Variable, exactly, spelled

_NAMES = (
    *("wall thickness", "a`b", "größe", "温度", "x,y", 'the "gap"', "it's", "a;b", "a|b", "1st", "007", "#n"),
    *("=sum", "-dp", "+", "@t", "L", "l", "L [mm]", "mass (kg)", "mass", "a.b", "a:b", "{x}", "%s", "<b>"),
    *("sqrt", "min", "in", "True", "id", "status", "state", "error", "label", "value", "success", "failed"),
    *("params_L", "values_0", "user_attrs_mass", "valid_mass", "number", "variables", "NaN", "w" * 64),
)
_TEXTS = (
    "steel",
    "Steel",
    "007",
    "1e3",
    "NA",
    "null",
    "=1+1",
    "-5%",
    "a,b",
    'a "b"',
    "it's",
    "Ü",
    "#4",
    "'x",
)


def awkward_names(plan, rng):
    plan.odd_names = rng.sample(_NAMES, rng.randint(2, 14))


def continuous(plan, low, high, **more):
    def draw(rng):
        return math.exp(rng.uniform(math.log(low), math.log(high))) if more else rng.uniform(low, high)

    variable = Variable(
        {"name": plan.new_name("x"), "low": low, "high": high, **more},
        draw,
        allows=lambda value: type(value) is float and low <= value <= high,
        place=lambda value: (value - low) / (high - low),
    )
    plan.variables.append(variable)
    return variable


def listed(plan, values, **entry):
    places = {exactly(value): at / len(values) for at, value in enumerate(values)}
    variable = Variable(
        {"name": plan.new_name("x"), **entry},
        draw=lambda rng: rng.choice(values),
        allows=lambda value: exactly(value) in places,
        place=lambda value: places[exactly(value)],
        values=values,
    )
    plan.variables.append(variable)
    return variable


def stepped(plan, low, step, count, spare=0):
    """`high` lies `spare` steps past the last value."""
    values = [float(decimal(low) + k * decimal(step)) for k in range(count)]
    return listed(
        plan, values, low=low, high=float(decimal(values[-1]) + decimal(spare) * decimal(step)), step=step
    )


def floats(plan, rng):
    for _ in range(rng.randint(1, 3)):
        continuous(plan, *rng.choice(((0, 1), (-5, 5), (15, 60), (1e-7, 3e-7), (-2e6, -1e5), (0.1, 0.3))))


def log_float(plan, rng):
    continuous(plan, *rng.choice(((1e-6, 1), (0.3, 7000))), log=True)


def stepped_float(plan, rng):
    for _ in range(rng.randint(1, 2)):
        low, step = rng.choice((0, 0.1, -0.3, 1.25, 1000)), rng.choice((0.1, 0.25, 0.003, 2))
        variable = stepped(plan, low, step, rng.randint(2, 9), spare=rng.choice((0, 0, 0.5)))
        if low > 0 and rng.random() < 0.3:
            variable.entry["log"] = True


def integer(plan, rng):
    for _ in range(rng.randint(1, 2)):
        low, step = rng.choice((0, 1, -3, 1000)), rng.choice((1, 1, 3))
        high = low + rng.choice((1, 4, 7, 200))
        more = ({"step": step} if step > 1 else {}) | (
            {"log": True} if low > 0 and rng.random() < 0.3 else {}
        )
        listed(plan, list(range(low, high + 1, step)), type="int", low=low, high=high, **more)


def pinned(plan, rng):
    if rng.random() < 0.5:
        listed(plan, [2.5], low=2.5, high=2.5, unit="mm")
    else:
        listed(plan, ["only"], type="choice", choices=["only"])


def choice(plan, rng):
    choices = rng.sample(_TEXTS, rng.randint(1, 3)) + rng.sample(
        (0, 1, 7, 2.5, -1e-9, True, False), rng.randint(0, 3)
    )
    rng.shuffle(choices)
    listed(plan, choices, type="choice", choices=choices)


def ordered(plan, rng):
    choices = rng.choice(
        (["M6", "M8", "M10", "M12"], ["low", "high"], [0.8, 1.5, 2.5, 3.25], [2, 4, 16, 50, 64])
    )
    listed(plan, choices, type="ordered", choices=choices)


def permutation(plan, rng):
    items = rng.sample(("0", "+45", "-45", "a,b", 'q"', "é", 3, 2.5, True), rng.randint(2, 5))
    listed(plan, [list(order) for order in itertools.permutations(items)], type="permutation", choices=items)


def at_least_one(plan, rng):
    if not plan.variables:
        continuous(plan, 0, 1)


def conditions(plan, rng):
    """The second may depend on the first."""
    if not askable(plan):
        return False
    for _ in range(rng.randint(1, 2)):
        when, before = question(rng, rng.choice(askable(plan)[-3:])), len(plan.variables)
        rng.choice((floats, integer, stepped_float, choice, ordered, permutation))(plan, rng)
        for variable in plan.variables[before:]:
            variable.when, variable.entry["when"] = when, when.text
    return True


def variable_formulas(plan, rng):
    """The second may read the first. A bound works as a rule."""
    if not numbers_of(plan):
        return False
    for _ in range(rng.randint(1, 2)):
        formula = arithmetic(rng, [each.name for each in numbers_of(plan)])
        values = [formula.or_none(design) for design in plan.some_designs(rng, 30)]
        if values.count(None) > len(values) / 2:
            continue
        high = typical(rng, values, 0.8) if rng.random() < 0.4 else math.inf
        entry = {"name": plan.new_name("x"), "formula": formula.text} | (
            {"high": high} if high < math.inf else {}
        )
        variable = Variable(entry, allows=lambda value, high=high: value <= high, formula=formula)
        if rng.random() < 0.2 and askable(plan):
            variable.when = question(rng, rng.choice(askable(plan)))
            entry["when"] = variable.when.text
        plan.variables.append(variable)
    return any(each.formula for each in plan.variables)


def large_whole_formula(plan, rng):
    """On its way it passes what a float can hold."""
    n = listed(plan, list(range(100_000, 100_012)), type="int", low=100_000, high=100_011).name
    formula = Term(f"({' * '.join([spelled(n)] * 4)} + 1) % 7", lambda v: (v(n) ** 4 + 1) % 7)
    entry = {"name": plan.new_name("x"), "formula": formula.text}
    plan.variables.append(Variable(entry, allows=lambda _: True, formula=formula))
