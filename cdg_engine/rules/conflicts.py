"""Proving, at little cost, that rules leave no design."""

import time
from collections.abc import Iterable

import numpy as np

from cdg_engine.designs.space import Variable
from cdg_engine.expressions.tokens import Source
from cdg_engine.kernels.arrays import BoolArray
from cdg_engine.rules.effort import Effort
from cdg_engine.rules.enumeration import Enumeration
from cdg_engine.rules.polytope import Polytope
from cdg_engine.rules.rule_set import RuleSet

_SOLVER_SECONDS = 1.0
_ENUMERATION_EFFORT = 5e7
_MOST_NAMED = 10
_INFEASIBLE = 2
# Beyond this many steps, the solver's tolerances could make it find a conflict where there is none.
_MOST_STEPS = 10_000


def find_conflict(rules: RuleSet, polytope: Polytope) -> list[Source]:
    """Rules that no design meets. An empty list proves nothing."""
    parts = _linear_conflict(rules, polytope)
    if not parts:
        enumeration, effort = Enumeration(rules, polytope), Effort(_ENUMERATION_EFFORT)
        has_none = next(enumeration.batches(rules.variables.box.low, effort), None) is None
        if has_none and not effort.is_spent:
            parts = sorted({*enumeration.checked_parts(), *polytope.parts.tolist()})
    return list(dict.fromkeys(rules.parts[part].rule for part in parts))


def listed(rules: Iterable[Source]) -> str:
    texts = [repr(rule.text if len(rule.text) <= 200 else f"{rule.text[:197]}...") for rule in rules]
    more = len(texts) - _MOST_NAMED
    return ", ".join(texts[:_MOST_NAMED]) + f" and {more} more" * (more > 0)


def _linear_conflict(rules: RuleSet, polytope: Polytope) -> list[int]:
    if not polytope.names:
        return []
    from scipy.optimize import Bounds, LinearConstraint, milp

    low, high, variables = polytope.declared_low, polytope.declared_high, rules.variables
    domains = [variables.box.variables[variables.numbers[name]] for name in polytope.names]
    steps = np.array([d.step or float(d.kind == "int") for d in domains if isinstance(d, Variable)])
    is_whole = np.array([choices is None for choices in polytope.choices]) & (
        high - low < _MOST_STEPS * steps
    )
    A, room = polytope.in_unit_box(low, high)
    with np.errstate(all="ignore"):
        spans = np.where(is_whole & (high > low), (high - low) / steps, 1.0)
    # The solver drops weights below 1e-9, so the rules are loosened by more than those could add.
    slack, deadline = 1e-8 * np.abs(spans).sum(), time.monotonic() + _SOLVER_SECONDS

    def conflicts(is_kept: BoolArray) -> bool:
        if (seconds := deadline - time.monotonic()) <= 0 or not is_kept.any():
            return False
        least = np.where(polytope.is_equality, room - slack, -np.inf)
        result = milp(
            np.zeros(len(low)),
            constraints=LinearConstraint((A / spans)[is_kept], least[is_kept], room[is_kept] + slack),
            integrality=is_whole,
            bounds=Bounds(0, np.where(is_whole, np.floor(spans + 1e-6), 1.0)),
            options={"time_limit": seconds},
        )
        return bool(result.status == _INFEASIBLE)

    is_kept = np.ones(len(A), np.bool_)
    if not conflicts(is_kept):
        return []
    for row in range(len(A)):  # Name only the rules without which there would be no conflict.
        is_kept[row] = False
        is_kept[row] = not conflicts(is_kept)
    return [int(part) for part in polytope.parts[is_kept]]
