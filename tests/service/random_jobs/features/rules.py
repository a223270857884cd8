import math
from functools import reduce
from operator import add

from tests.service.random_jobs.features.terms import (
    arithmetic,
    askable,
    decimal,
    numbers_of,
    question,
    typical,
)
from tests.service.random_jobs.features.variables import continuous, listed, stepped
from tests.service.random_jobs.plan import Term, holds, spelled


def add_rule(plan, rng, rule):
    """Unless it leaves little of the space: the service may miss a tiny region."""
    designs = plan.some_designs(rng, 40)
    if sum(holds(rule, design) for design in designs) < max(len(designs) / 3, 1):
        return False
    plan.rules.append(rule)
    return True


def fractions(plan, rng):
    """They sum to 1, with or without steps."""
    has_steps = rng.random() < 0.5
    parts = [
        stepped(plan, 0, 0.1, 11) if has_steps else continuous(plan, 0, 1) for _ in range(rng.randint(2, 3))
    ]
    *names, last = everyone = [each.name for each in parts]

    def shape(free, _):
        free[last] = float(1 - sum(decimal(free[name]) for name in names))

    plan.shapers.append(shape)
    text = " + ".join(map(spelled, everyone)) + " == 1"
    plan.rules.append(Term(text, lambda v: math.isclose(sum(map(v, everyone)), 1, rel_tol=2e-9)))


def whole_sum(plan, rng):
    a, b = (listed(plan, list(range(9)), type="int", low=0, high=8).name for _ in range(2))
    total = rng.randint(4, 14)
    plan.shapers.append(lambda free, _: free.update({a: total - 2 * free[b]}))
    plan.rules.append(Term(f"{spelled(a)} + 2 * {spelled(b)} == {total}", lambda v: v(a) + 2 * v(b) == total))


def fixed_product(plan, rng):
    a, b = (continuous(plan, 1, 5).name for _ in range(2))
    plan.shapers.append(lambda free, _: free.update({a: 6 / free[b]}))
    text = f"{spelled(a)} * {spelled(b)} == 6"
    plan.rules.append(Term(text, lambda v: math.isclose(v(a) * v(b), 6, rel_tol=2e-9)))


def linear_rule(plan, rng):
    """Its limit is met exactly by some design, so steps must count as decimals."""
    numbers, designs = [each for each in numbers_of(plan) if not each.formula], plan.some_designs(rng, 1)
    if not (numbers and designs):
        return False
    chosen = rng.sample(numbers, min(len(numbers), rng.randint(1, 3)))
    weights = {each.name: rng.choice((1, 1, 2, -1, 0.5)) for each in chosen}
    is_decimal = all(each.values for each in chosen)

    def total(v):
        terms = [decimal(w) * decimal(v(name)) if is_decimal else w * v(name) for name, w in weights.items()]
        return reduce(add, terms)

    text = " + ".join(f"{weight} * {spelled(name)}" for name, weight in weights.items())
    if (limit := Term(text, total).or_none(designs[0])) is None:
        return False
    if not is_decimal:
        limit = typical(rng, [limit], 1)
    return add_rule(plan, rng, Term(f"{text} <= {limit}", lambda v: total(v) <= limit))


def nonlinear_rule(plan, rng):
    if not numbers_of(plan):
        return False
    term = arithmetic(rng, [each.name for each in numbers_of(plan)])
    values = [term.or_none(design) for design in plan.some_designs(rng, 30)]
    low, high = typical(rng, values, 0.1), typical(rng, values, 0.8)
    if high is None:
        return False
    if rng.random() < 0.5:
        return add_rule(plan, rng, Term(f"({term.text}) <= {high}", lambda v: term.compute(v) <= high))
    return add_rule(
        plan, rng, Term(f"{low} < ({term.text}) < {high}", lambda v: low < term.compute(v) < high)
    )


def logical_rule(plan, rng):
    if not askable(plan):
        return False
    one, other = (question(rng, rng.choice(askable(plan))) for _ in range(2))
    return add_rule(
        plan, rng, Term(f"{one.text} or {other.text}", lambda v: one.compute(v) or other.compute(v))
    )
