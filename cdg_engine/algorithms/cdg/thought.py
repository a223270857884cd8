"""The part of the plan that follows from `effort`: how long and how hard deliberation thinks."""

import math
from dataclasses import dataclass

from cdg_engine.algorithms.base import Task
from cdg_engine.algorithms.cdg.models.features import count_features
from cdg_engine.algorithms.cdg.models.prior import UNDER_NOISE, Beliefs
from cdg_engine.algorithms.cdg.models.transforms import OFFSETS

_FULL_EFFORT_UNTIL, _NO_EFFORT_FROM = 1000, 30_000  # Budgets.
_LARGEST_AT_FULL_EFFORT = 2000  # Features times models.
_HALF_EFFORT_LASTS, _HALF_EFFORT_GENERATIONS = 500, 40
_MOST_OBJECTIVES, _MOST_CONSTRAINTS = 8, 16  # With a model each.


@dataclass(frozen=True, kw_only=True)
class Thought:
    """A turn serves a whole batch, so some sizes grow with the `count` of designs that it must give."""

    until: int  # The evaluation at which deliberation ends; 0 if there is none.
    opening: int  # These all come from it.
    shares: tuple[float, float]  # The least and the most that it can earn afterwards.

    output_groups: tuple[range, ...]  # Each shares a model's settings.
    beliefs: Beliefs
    offsets: tuple[float, ...] = (1e7, *OFFSETS[1:])  # See `Logarithms`. The first keeps a quadratic exact.
    gloom: float = 0.7  # Far from all results, it expects so many of their deviations worse than their mean.
    memory: int
    tuning_calls: int

    pool: int
    brood: int = 120
    usual_generations: int
    hopeful_share: float = 0.3  # So many more generations are bred on what the model may hope for.

    rounds: int
    variations: int = 200
    outcomes: int
    # Multiples of the model's deviations. Each is tried for the places that those before it leave.
    doubts: tuple[float, ...]
    # Multiplies them. It falls from the first value to the second, which it has at the third's progress.
    boldness: tuple[float, float, float]

    def fitted_results(self, count: int) -> int:
        return self.memory + 5 * count // 2

    def tuned_results(self, count: int) -> int:
        return 200 + count // 2

    def generations(self, count: int) -> int:
        return round(self.usual_generations * math.pow(count / 8, 0.3))

    def doubts_at(self, progress: float) -> list[float]:
        first, last, end = self.boldness
        return [doubt * (first + (last - first) * min(progress / end, 1)) for doubt in self.doubts]


def default_effort(task: Task) -> float:
    """The smaller the budget, the more a design is taken to cost, and the more thought it is worth."""
    effort = math.log(_NO_EFFORT_FROM / task.max_evaluations, _NO_EFFORT_FROM / _FULL_EFFORT_UNTIL)
    size = count_features(task.space) * len(_groups_of(task))
    return round(min(max(effort, 0.0), math.sqrt(_LARGEST_AT_FULL_EFFORT / size), 1.0), 2)


def plan_thought(task: Task, effort: float, batch: int) -> Thought:
    m, budget, is_noisy, depth = task.n_objectives, task.max_evaluations, task.is_noisy, 0.3 + 0.7 * effort
    at_half = max(_HALF_EFFORT_LASTS, _HALF_EFFORT_GENERATIONS * batch)
    return Thought(
        until=round(min(at_half * effort / (1 - effort), budget)) if effort < 1 else budget,
        opening=max(80, 3 * batch),
        shares=(1.0, 1.0) if is_noisy else (0.5, 0.95),  # Under noise, credit would go to luck.
        output_groups=_groups_of(task),
        beliefs=UNDER_NOISE if is_noisy else Beliefs(),
        memory=round((400 if is_noisy else 200) * depth),
        tuning_calls=round(25 * depth),
        pool=max(60 * min(m - 1, 3), 30),
        usual_generations=round(40 * depth),
        rounds=round(3 * depth),
        outcomes=32 if m <= 3 else 16,
        doubts=(1.0 if m <= 2 else 0.75, 2.5, 6.0),  # With more objectives, some hope is found everywhere.
        # Noise drowns the slopes near the front, and leaves the later part of the run to repeats.
        boldness=(4.0, 1.0, 0.45) if is_noisy else (1.2, 0.3, 1.0),
    )


def group_outputs(task: Task, most_objectives: int, most_constraints: int) -> tuple[range, ...]:
    """The objectives, then the constraints: each on its own, or all together if there are more."""

    def groups(outputs: range, most: int) -> list[range]:
        return [range(at, at + 1) for at in outputs] if len(outputs) <= most else [outputs]

    m = task.n_objectives
    return *groups(range(m), most_objectives), *groups(range(m, m + task.n_constraints), most_constraints)


def _groups_of(task: Task) -> tuple[range, ...]:
    return group_outputs(task, _MOST_OBJECTIVES, _MOST_CONSTRAINTS)
