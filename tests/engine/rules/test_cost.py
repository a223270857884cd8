"""What a rule costs follows from its counted operations, however it is nested."""

import numpy as np
import pytest

from cdg_engine.designs.space import Variable
from cdg_engine.expressions.evaluation import Evaluator
from cdg_engine.expressions.tokens import Source
from cdg_engine.rules.effort import Effort
from cdg_engine.rules.named_variables import NamedVariable, NamedVariables
from cdg_engine.rules.rule_set import GIVEN, RuleSet


def nested(pattern, depth=28, inner="x"):
    return nested(pattern, depth - 1, pattern.format(inner)) if depth else inner


def rule_set(*rules, **formulas):
    variables = [NamedVariable("x", Variable(0.1, 1)), NamedVariable("n", Variable(1, 10**6, "int"))]
    variables += [NamedVariable(name, formula=Source(text, "")) for name, text in formulas.items()]
    return RuleSet(NamedVariables(variables), [Source(rule, "") for rule in rules])


@pytest.mark.parametrize("in_a_formula", [False, True])
@pytest.mark.parametrize(
    "pattern",
    [
        *(
            "max({}, x * x)",
            "min(x, {})",
            "abs({})",
            "sin({})",
            "log({})",
            "sqrt({})",
            "x / ({})",
            "x % ({})",
        ),
        *("({} if x < 1 else x)", "(x if x < 1 else {})", "(x if {} else n)", "({} or x)", "({} < x < n)"),
    ],
)
def test_no_operation_is_done_more_than_thrice(monkeypatch, pattern, in_a_formula):
    deep = nested(pattern)
    rules = rule_set("deep * x <= 2", deep=deep) if in_a_formula else rule_set(f"{deep} * x <= 2")
    done, apply = [], Evaluator.apply
    monkeypatch.setattr(Evaluator, "apply", lambda *arguments: done.append(arguments[1]) or apply(*arguments))
    rules.distances(np.array([[0.5, 2]]), GIVEN, Effort(np.inf))
    assert len(done) >= 28
    assert max(map(done.count, done)) <= 3


def test_exact_arithmetic_is_paid_for_only_where_it_happens():
    def spent(rules, n):
        rules.distances(np.array([[0.5, n]] * 1_000), GIVEN, effort := Effort(0))
        return -effort.left

    small, large = rule_set("n ** 2 % 7 == 1"), rule_set("n ** 4 % 7 == 1")
    assert spent(small, 10**6) == spent(large, 10) < spent(large, 10**6) / 20
    assert small.cost < 20 < large.cost / 10


def test_a_deep_rule_on_a_long_formula_is_not_multiplied_out_without_end():
    variables = [NamedVariable(f"x{j}", Variable(0, 1)) for j in range(500)]
    variables.append(NamedVariable("total", formula=Source(" + ".join(v.name for v in variables), "")))
    flat, deep = (
        RuleSet(NamedVariables(variables), [Source(f"{text} <= 9", "")] * 200)
        for text in ("total", nested("({} / 2)", 55, "total"))
    )
    assert len(deep.comparisons) < len(flat.comparisons) == 200
    assert len({id(part.inputs) for part in deep.parts}) == 1
