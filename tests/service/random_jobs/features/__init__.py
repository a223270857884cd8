"""Each feature is one function, which adds to a job's request and to what the oracle expects of it.

It takes the `Plan` and a generator of its own, so that leaving one out changes the others little. It returns
False if it does not fit the job. To add one, write it in a module here, and give it a place in `CHANCES`.
"""

import random

from tests.service.random_jobs.features import events, results, rules, settings, starts, variables
from tests.service.random_jobs.plan import Plan

# In the order in which they are applied.
CHANCES = {
    variables.awkward_names: 0.4,
    variables.floats: 0.45,
    variables.log_float: 0.2,
    variables.stepped_float: 0.35,
    variables.integer: 0.5,
    variables.pinned: 0.15,
    variables.choice: 0.45,
    variables.ordered: 0.3,
    variables.permutation: 0.2,
    variables.at_least_one: 1,
    variables.conditions: 0.4,
    variables.variable_formulas: 0.35,
    variables.large_whole_formula: 0.08,
    rules.fractions: 0.15,
    rules.whole_sum: 0.12,
    rules.fixed_product: 0.08,
    rules.linear_rule: 0.3,
    rules.nonlinear_rule: 0.25,
    rules.logical_rule: 0.3,
    results.number_outputs: 0.45,
    results.text_output: 0.3,
    results.objectives: 1,
    results.formula_objective: 0.3,
    results.log_objective: 0.2,
    results.limits: 0.45,
    results.equality_constraint: 0.15,
    results.formula_constraint: 0.2,
    results.formula_output: 0.25,
    results.text_formula: 0.15,
    settings.budget: 1,
    settings.failures: 0.4,
    settings.retries: 0.25,
    settings.noise: 0.2,
    starts.earlier_job: 0.2,
    settings.other_algorithm: 0.35,
    settings.population: 0.4,
    settings.effort: 0.15,
    settings.asynchronous: 0.4,
    settings.focus: 0.25,
    settings.small_archive: 0.08,
    starts.start_designs: 0.3,
    starts.first_import: 0.25,
    starts.later_designs: 0.25,
    starts.later_import: 0.2,
    events.releases: 0.4,
    events.lost_evaluator: 0.2,
    events.resent_tell: 0.3,
    events.late_success: 0.2,
    events.fresh_worker: 0.6,
    events.pause: 0.2,
    events.larger_budget: 0.2,
    events.look: 0.5,
    events.replay: 0.8,
}


def make_plan(seed, without=()):
    plan = Plan()
    for feature, chance in CHANCES.items():
        name = feature.__name__
        rng = random.Random(f"{seed} {name}")
        if name not in without and rng.random() < chance and feature(plan, rng) is not False:
            plan.features.append(name)
    return plan
