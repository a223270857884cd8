"""A job in the making: the request that the service gets, and beside it what it means, in plain Python.

Nothing here comes from the product. A design is a dict of all variables, with None for those that are null.
"""

import itertools
import json
import math
import random
from collections.abc import Callable
from dataclasses import dataclass, field

MOST_LISTED = 3000


class Missing(Exception):
    """An expression needs a null."""


UNDEFINED = (ArithmeticError, ValueError)


@dataclass(frozen=True)
class Term:
    """An expression, as the job spells it and as Python computes it. `compute` takes a reader of names."""

    text: str
    compute: Callable

    def __call__(self, values):
        def read(name):
            if values[name] is None:
                raise Missing
            return values[name]

        return self.compute(read)

    def or_none(self, values):
        try:
            return self(values)
        except (Missing, *UNDEFINED):
            return None


def spelled(name):
    """Plain names end in a digit, so none is a word of the language."""
    is_plain = name.isascii() and name.isidentifier() and name[-1].isdigit()
    return name if is_plain else "`" + name.replace("`", "``") + "`"


def exactly(value):
    """Tells 1 from 1.0 and from True, which `==` does not."""
    return json.dumps(value, sort_keys=True, ensure_ascii=False)


@dataclass
class Variable:
    """`draw` takes a generator, and `place` maps a value to about 0 to 1. `values` lists them all."""

    entry: dict
    draw: Callable = None
    allows: Callable = None
    place: Callable = None
    values: list | None = None
    when: Term | None = None
    formula: Term | None = None

    @property
    def name(self):
        return self.entry["name"]

    @property
    def kind(self):
        return self.entry.get("type", "float")


@dataclass
class Result:
    """An objective, constraint or output. `simulate` takes a design, and gives what is told."""

    entry: dict
    group: str
    simulate: Callable = None
    formula: Term | None = None

    @property
    def name(self):
        return self.entry["name"]

    @property
    def is_text(self):
        return self.entry.get("type") == "text"


@dataclass
class Plan:
    """What features add to.

    Attributes:
        settings: The request, but for its problem.
        variables, results: Each reads only those before it.
        shapers: Each changes a drawn design so that it meets an equality, which chance would not.
        mishaps: Each takes a generator, a `Record` and its results, and returns others, or None for an error.
        before, during, after: Each is called once, with the `Run` and a generator: before the first ask,
            at some moment of the run, or when the job has ended.
        earlier: The plan of the job that this one starts from.
    """

    settings: dict = field(default_factory=dict)
    variables: list[Variable] = field(default_factory=list)
    rules: list[Term] = field(default_factory=list)
    results: list[Result] = field(default_factory=list)
    shapers: list[Callable] = field(default_factory=list)
    mishaps: list[Callable] = field(default_factory=list)
    before: list[Callable] = field(default_factory=list)
    during: list[Callable] = field(default_factory=list)
    after: list[Callable] = field(default_factory=list)
    earlier: "Plan | None" = None
    odd_names: list[str] = field(default_factory=list)
    features: list[str] = field(default_factory=list)

    def request(self):
        problem = {"variables": [each.entry for each in self.variables]}
        for group in ("objectives", "constraints", "outputs"):
            problem[group] = [each.entry for each in self.group(group)]
        return {"problem": problem | {"rules": [rule.text for rule in self.rules]}, **self.settings}

    def new_name(self, stem):
        return self.odd_names.pop() if self.odd_names else f"{stem}{len(self.variables) + len(self.results)}"

    def group(self, group):
        return [each for each in self.results if each.group == group]

    @property
    def free(self):
        return [each for each in self.variables if not each.formula]

    def key(self, design):
        """What makes it the same design."""
        return exactly([design[each.name] for each in self.free])

    def completed(self, free):
        """The design with these free values, or None if the job does not allow it."""
        design = {}
        for each in self.variables:
            if each.when and not each.when.or_none(design):
                design[each.name] = None
                continue
            try:
                value = each.formula(design) if each.formula else free[each.name]
            except Missing:
                design[each.name] = None
                continue
            except UNDEFINED:
                return None
            if value is None or not each.allows(value):
                return None
            design[each.name] = value
        return design if all(holds(rule, design) for rule in self.rules) else None

    def draws(self, rng, count):
        """The allowed ones among so many random designs."""
        for _ in range(count):
            free = {each.name: each.draw(rng) for each in self.free}
            for shape in self.shapers:
                shape(free, rng)
            if design := self.completed(free):
                yield design

    def some_designs(self, rng, count):
        return list(itertools.islice(self.draws(rng, 100 * count), count))

    def designs_in_sight(self):
        """Every allowed design if they can be listed, or else those that chance finds."""
        lists = [each.values for each in self.free]
        if None in lists or math.prod(map(len, lists)) > MOST_LISTED:
            return self.draws(random.Random(0), MOST_LISTED)
        names = [each.name for each in self.free]
        designs = (self.completed(dict(zip(names, row, strict=True))) for row in itertools.product(*lists))
        return filter(None, designs)

    def simulated(self, design):
        return {each.name: each.simulate(design) for each in self.results if each.simulate}

    def computed(self, design, told):
        """All results by name, with None for those that have no finite value."""
        values = {}
        for each in self.results:
            value = each.formula.or_none(design | values) if each.formula else told.get(each.name)
            if value is not None and not each.is_text:
                value = float(value) if math.isfinite(float(value)) else None
            values[each.name] = value
        return values

    def judged(self, design, told):
        """All results by name, or None if the evaluation has failed."""
        values = self.computed(design, told)
        for each in self.group("objectives") + self.group("constraints"):
            if values[each.name] is None or (each.entry.get("log") and values[each.name] <= 0):
                return None
        return values


def holds(rule, design):
    try:
        return rule(design)
    except Missing:
        return True
    except UNDEFINED:
        return False
