"""Every choice of `cdg` that follows from the budget, the number of objectives or the problem's size.

To see one: `pprint(make_plan(task, parameters))`. Its numbers were tuned on `benchmarks/search/`.
"""

from dataclasses import dataclass

import numpy as np

from cdg_engine.algorithms.base import Parameters, Task, round_up
from cdg_engine.algorithms.cdg.models.features import count_features
from cdg_engine.algorithms.cdg.thought import Thought, default_effort, group_outputs, plan_thought
from cdg_engine.algorithms.grid_based import paper_grid

MANY_OBJECTIVES = 4
FEWEST_SWITCHES = 6  # Fewer are served as any other integers or choices.
_FULLY_MODELLED = 10_000  # This budget is modelled to its end, and ten times as much in its first hundredth.
_FEW_OUTPUTS = 30
_LARGEST_POPULATION = 600  # By default.
_ALL_MAY_POLISH = 3000  # From this budget on, a precision that nobody could build may be what is wanted.
_FEWEST_GENERATIONS = 25  # For the stages that follow the survey, which take one step per generation.
_SCOUT_TRIES = 60  # Per variable, or three per value if that is fewer.


@dataclass(frozen=True, kw_only=True)
class Plan:
    """Lengths and moments count evaluations. A share is of what earlier stages leave, and 0 turns one off.

    A plan is never saved: a run that is restored with another budget gets another. So a part that must
    finish as it began copies its length into its own saved state.
    """

    first_designs: int
    stratified_designs: int
    starts_at_centre: bool
    varies_switch_density: bool

    has_grid: bool
    alpha: float  # See `fit_box`.
    has_cones: bool
    breaks_ties_by_lead: bool
    first_margin: float = 0.4  # How far the grid reaches past the nadir at the start, as a share of the span.
    tolerance_length: int
    has_switch_operators: bool
    equal_share: float = 0.3  # Of all children, so that an operator out of favour can still prove itself.

    survey_start: float | None
    surveyed_variables: int
    assumes_separable: bool
    scouts: int
    scouting_length: int
    probe_share: float
    probed_dimensions: tuple[int, ...]
    finishes_probes: bool  # When the need for them has passed.
    refining_share: float
    refining_share_if_separable: float
    refined_points: int

    modelled_until: int  # Descent and screening end here.
    descent_share: float
    most_descents: int
    screening_shares: tuple[float, float]  # The least and the most that it can earn.
    screened_opening: int  # These all come from screening.
    steady_screening: int  # A turn takes some 10 ms, so from here on turns come ever more rarely.
    careful_until: int  # So long, more candidates are judged, by more possible outcomes.

    thought: Thought
    polishing_share: float | None  # The most of all designs that may be near repeats. None if unchecked.

    remembered_results: int
    screened_results: int  # The latest of those, which the quick models see.
    trusts_results: bool  # If not, the model's values stand in for them.
    output_groups: tuple[range, ...]  # The objectives, then the constraints. Each group shares a model.
    is_additive: bool
    turns_features: bool
    most_fit_steps: float
    floored_share: float
    model_generations: int = 8
    model_divisions: int | None  # None for as many as designs are kept.
    hope: float  # Now and then, children are judged as if they were this many deviations better.
    # On the grid's scale. Now and then the reference lies far out, where part of the front may be unknown.
    references: tuple[float, float]


def make_plan(task: Task, parameters: Parameters) -> Plan:
    space, budget, is_noisy = task.space, task.max_evaluations, task.is_noisy
    m, n, n_outputs = task.n_objectives, space.n_dimensions, task.n_objectives + task.n_constraints
    population, has_many = int(parameters["population"]), m >= MANY_OBJECTIVES
    batch, screened_results = task.batch or population, 300 if is_noisy else 120
    first_designs = max(batch, population, min(n + 4, 2 * population))
    surveyed, n_features = min(len(space.axes), 8), count_features(space)
    tries = int(np.where(space.levels > 0, np.minimum(3 * space.levels, _SCOUT_TRIES), _SCOUT_TRIES).sum())
    affordable_scouts = int(1 / 3 * budget // tries)
    scouts = min(affordable_scouts, 60, 2 * n, population)
    fine = np.flatnonzero(space.is_ordered & ((space.levels == 0) | (space.levels >= 8))).tolist()
    refines = m == 2 and not (is_noisy or space.permutations or space.levels.all())
    # A model sees each item's place, which says little of a long order.
    can_model = n <= 1000 and n - len(space.axes) <= 12
    checks_repeats = budget < _ALL_MAY_POLISH and not (is_noisy or space.levels.all())
    # A large budget says that runs are cheap, and so does a population that no number of slots explains.
    is_hurried = min(population, default_population(task)) > 150 or population > _LARGEST_POPULATION
    is_additive = n_features > 200 or int(np.count_nonzero(space.levels == 2)) > 50
    has_equalities = task.meter is not None and len(task.meter.equalities) > 0
    effort = float(parameters.get("effort", default_effort(task)))
    # Aiming at an equality needs the short steps of screening. Deliberation's long ones miss it.
    thought = plan_thought(task, effort * (can_model and not (is_additive or has_equalities)), batch)
    is_modelled = can_model and (thought.until or not is_hurried)
    return Plan(
        first_designs=first_designs,
        stratified_designs=first_designs,
        starts_at_centre=not has_many,  # There, one design far ahead of the rest costs most of the front.
        varies_switch_density=len(space.switches) >= 20,  # Random rows would all have half of them on.
        has_grid=m > 1,
        alpha=0.005 if has_many else 0.001,
        has_cones=has_many,
        breaks_ties_by_lead=has_many,  # Most designs are then alone in their subproblems, so most ranks tie.
        tolerance_length=min(budget // 2, 150 * population),
        has_switch_operators=len(space.switches) >= FEWEST_SWITCHES,
        survey_start=_survey_start(task, surveyed) if budget >= _FEWEST_GENERATIONS * batch else None,
        surveyed_variables=surveyed,
        assumes_separable=has_many,  # Most variables then choose the place on the front, and look coupled.
        scouts=scouts,
        scouting_length=scouts * tries if affordable_scouts >= 2 else 0,
        probe_share=0.6 if m <= 2 else 0.25,  # One good point is a smaller part of a surface.
        probed_dimensions=tuple(fine) if len(fine) <= 60 else (),
        finishes_probes=budget >= 150_000,  # Some couplings only show near the front.
        refining_share=0.6 if refines else 0.0,
        # Where the grid's own operators serve, a large population leaves no gaps that are worth the time.
        refining_share_if_separable=0.3 if refines and population <= 150 else 0.0,
        refined_points=min(max(60_000 // n, 40), 2000),
        modelled_until=max(_FULLY_MODELLED**2 // budget, thought.until) if is_modelled else -1,
        descent_share=0.2 if m == 1 else 0.0,
        most_descents=4 if 0 < space.is_ordered.sum() <= 50 else 0,
        screening_shares=(0.9, 0.9) if is_noisy else (0.4, 0.85),  # Under noise, credit would go to luck.
        screened_opening=0 if is_noisy else max(80, 2 * (task.batch or 0)),
        steady_screening=max(1000, 10 * batch),
        careful_until=100 if n_outputs <= _FEW_OUTPUTS else 0,
        thought=thought,
        polishing_share=max(budget / _ALL_MAY_POLISH, 0.1) if checks_repeats else None,
        remembered_results=2000 if thought.until else screened_results,
        screened_results=screened_results,
        trusts_results=not is_noisy,
        output_groups=group_outputs(task, most_objectives=4, most_constraints=6),
        is_additive=is_additive,
        turns_features=n_features <= 24,  # Past that, a fit sees too few results to tell their couplings.
        most_fit_steps=min(2 * _FEW_OUTPUTS / n_outputs, 8),
        floored_share=0.8 if m > 1 else 0.0,
        model_divisions=None if m == 2 else 2 * int(parameters["divisions"]),
        references=(1.05, 1.35) if has_many else (1.12, 2.0),
        hope=1.5 / max(m - 1, 1),
    )


def default_population(task: Task) -> int:
    """Small generations learn more per evaluation, and large ones cost less time."""
    budget = task.max_evaluations
    if task.space.permutations:  # An order improves by many small moves in a row.
        size = (0.18 if task.n_objectives <= 2 else 0.3) * budget**0.5
    elif task.n_objectives <= 2:
        size = max(0.24 * budget**0.5, budget / 1000 * max(budget / 150_000, 1))
    elif task.n_objectives < MANY_OBJECTIVES:
        size = max(0.9 * budget**0.5, budget / 500)
    else:
        size = max(0.5 * budget**0.5, 2 * task.n_objectives)
    # With rows this wide, the number of generations hardly costs time, and memory counts.
    is_wide_curve = task.n_objectives <= 2 and task.space.n_variables + task.n_constraints > 100
    return min(max(round(size), 8), 300 if is_wide_curve else _LARGEST_POPULATION, max(budget // 15, 4))


def population_for_slots(task: Task, slots: int) -> int:
    """It grows with the slots, but only while the budget still renews it many times."""
    return max(default_population(task), min(slots, task.max_evaluations // 30, _LARGEST_POPULATION))


def generation_for_slots(task: Task, slots: int, population: int, *, is_given: bool) -> int:
    """The fewer designs are chosen at a time, the more results each can learn from."""
    if is_given:
        return round_up(population, slots)
    return round_up(4 if task.max_evaluations <= 1000 else default_population(task), slots)


def default_parameters(task: Task, population: int) -> Parameters:
    return {**_default_grid(task, population), "effort": default_effort(task)}


def _default_grid(task: Task, population: int) -> Parameters:
    if task.n_objectives == 1:
        return {"divisions": 1, "neighborhood": 0, "neighbor_probability": 0.0}
    # Eq. 16 would give two or three cells, which resolve nothing.
    if task.n_objectives >= MANY_OBJECTIVES:
        return {"divisions": 20, "neighborhood": 5, "neighbor_probability": 0.7}
    # On a surface, coarser cells than the paper's leave room for the designs near its edges.
    size = population if task.n_objectives == 2 else round(0.6 * population)
    return {**paper_grid(task.n_objectives, size), "neighbor_probability": 0.7}


def _survey_start(task: Task, n_surveyed: int) -> float | None:
    # Moving one variable alone makes no sense of a permutation, and under noise it shows nothing.
    if task.is_noisy or task.space.permutations or task.max_evaluations < 300 * n_surveyed:
        return None
    # Its designs add nothing to the front, so in a short run the models go first.
    return 0 if task.max_evaluations >= 30_000 else min(task.max_evaluations / 4, 1000)
