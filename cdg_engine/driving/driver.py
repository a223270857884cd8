"""One run of a problem. Jobs, `minimize`, Optuna's sampler and OpenMDAO's driver all go through it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from cdg_engine.algorithms import get_algorithm, resolve_parameters
from cdg_engine.algorithms.base import GIVEN, REPEATED, Parameters, Task
from cdg_engine.designs.evaluated import Points
from cdg_engine.designs.penalties import reaches
from cdg_engine.driving.ledger import Ledger, MemoryLedger
from cdg_engine.driving.runs import Runs
from cdg_engine.fronts.archive import Best
from cdg_engine.kernels.arrays import FloatArray
from cdg_engine.meaning.judging import complete
from cdg_engine.meaning.problem import Problem
from cdg_engine.rules.restricted_space import Footholds
from cdg_engine.search import Once, Proposal, Search

# Leaves the designs as they are, and gives a row of the problem's `measured_names` for each.
Simulator = Callable[[FloatArray], FloatArray]


def parameters_for(
    problem: Problem,
    max_evaluations: int,
    algorithm: str,
    given: Mapping[str, float],
    paper_population: int | None = None,
    population_multiple: int | None = None,
) -> dict[str, int | float]:
    """As `resolve_parameters`."""
    return resolve_parameters(
        algorithm,
        given,
        space=problem.space,
        n_objectives=len(problem.objective_names),
        n_constraints=len(problem.constraints),
        max_evaluations=max_evaluations,
        paper_population=paper_population,
        population_multiple=population_multiple,
    )


def generation_size_for(
    problem: Problem,
    max_evaluations: int,
    algorithm: str,
    population: int,
    slots: int | None,
    *,
    is_given: bool = False,
) -> int:
    """As `Algorithm.generation_for_slots`. Without `slots`, any number of evaluators may come."""
    if slots is None:
        return population
    task = _task_of(problem, max_evaluations)
    return get_algorithm(algorithm).generation_for_slots(task, slots, population, is_given=is_given)


def defaults_that_follow(
    problem: Problem, max_evaluations: int, algorithm: str, population: int
) -> dict[str, int | float]:
    """The defaults that follow the budget when a run is extended."""
    cls = get_algorithm(algorithm)
    if not (names := [spec.name for spec in cls.parameter_specs if spec.follows_budget]):
        return {}
    defaults = cls.default_parameters(_task_of(problem, max_evaluations), population)
    return {name: defaults[name] for name in names}


def _task_of(problem: Problem, max_evaluations: int) -> Task:
    return Task(problem.space, len(problem.objective_names), len(problem.constraints), max_evaluations)


@dataclass(frozen=True)
class NextRuns(Proposal):
    """`is_exhausted` if the search has come to the end of the designs."""

    is_exhausted: bool


class Driver:
    """Is asked for runs and told their results, in the user's values and in any grouping.

    All that changes is in its `search`, which can be saved. The runs themselves are the ledger's to keep.
    """

    def __init__(
        self,
        problem: Problem,
        max_evaluations: int,
        algorithm: str,
        parameters: Parameters,
        seed: int,
        *,
        keeps_designs: bool = True,
        batch: int | None = None,
    ) -> None:
        """Unless it `keeps_designs`, its front has only ids, by which the ledger finds them.

        `batch` is the size of a generation, by default the population's.
        """
        self.problem, self.parameters, self.seed = problem, parameters, seed
        self.search = Search(
            problem.space,
            n_objectives=len(problem.objective_names),
            constraints=problem.constraints,
            algorithm=algorithm,
            parameters=parameters,
            max_evaluations=max_evaluations,
            seed=seed,
            archive_size=problem.archive_size,
            is_noisy=problem.is_noisy,
            keeps_designs=keeps_designs,
            batch=batch,
        )
        self._keeps_designs, self._focus = keeps_designs, problem.scale.limits(None)

    def focus_on(self, worst: Mapping[str, float] | None, ledger: Ledger) -> None:
        """Spend the effort where no objective is worse than its value here. None lifts the focus."""
        self._focus = self.problem.scale.limits(worst)
        self.search.focus_on(self._focus, None if self._keeps_designs else ledger.designs_of)

    def ask(self, count: int, ledger: Ledger) -> NextRuns:
        """At most `count` runs. Their designs meet the rules, and are new but for the summary's repeats."""
        summary, has_rules, allowed = ledger.summary, self.problem.variables.restricted is not None, None
        under_way = Once(ledger.under_way)
        again = summary.to_run_again(count, lambda: under_way().X, ledger.budget, self._focus)
        repeats = [ledger.designs_of(again)] if len(again) else []
        if has_rules and ledger.has_users_designs:  # They may be the only allowed designs in sight.
            allowed = under_way().X[under_way().tags == GIVEN]
        proposal = self.search.ask(
            count - len(again),
            is_known=ledger.are_known if ledger.avoids_repeats and summary.is_one_run else None,
            allowed=allowed,
            footholds=Footholds(ledger.footholds, ledger.has_users_designs),
            under_way=lambda: np.concatenate((under_way().X, *repeats)),
        )
        X, tags = proposal.X, proposal.tags
        if repeats:
            X, tags = np.concatenate((*repeats, X)), np.append(np.full(len(again), REPEATED), tags)
        # Under rules, a short answer may only mean that designs were hard to find.
        return NextRuns(X, tags, is_exhausted=len(X) < (1 if has_rules else count))

    def tell(self, runs: Runs, ledger: Ledger) -> None:
        """Take in runs that `meaning.judging` has completed and the ledger has. It keeps their arrays."""
        news = ledger.summary.news(runs)
        points = self.problem.points(news.ids, news.X, news.measured)
        points.F[news.has_failed.nonzero()] = np.nan
        self.search.adopt(points, news.tags, spent=ledger.budget.spent)
        if len(revised := ledger.summary.revised(runs)):
            self.search.revise(_with_designs(revised, ledger))

    def best(self, ledger: Ledger) -> Best:
        front, thinned, nearest = ledger.summary.best(self.search.archive.best)
        if self._keeps_designs and not ledger.summary.is_one_run:
            front, nearest = _with_designs(front, ledger), _with_designs(nearest, ledger)
        return Best(front, thinned, nearest)

    def run_generation(self, simulate: Simulator, ledger: MemoryLedger) -> None:
        """Ask, simulate and tell a generation's worth, or what is left of the budget or of the designs."""
        proposal = self.ask(min(self.search.generation_size, ledger.budget.room), ledger)
        if len(proposal.X):
            self.run(proposal, simulate, ledger)
            self.search.generation += 1

    def run(self, proposal: Proposal, simulate: Simulator, ledger: MemoryLedger) -> None:
        """Simulate and tell, under the next ids."""
        measured, first = np.array(simulate(proposal.X), np.float64, order="C"), ledger.budget.spent
        errors, has_failed = complete(self.problem, proposal.X, measured), np.zeros(len(measured), np.bool_)
        if errors or reaches(measured, np.inf):
            has_failed |= ~np.isfinite(measured[:, : len(self.problem.judged_names)]).all(axis=1)
            has_failed[list(errors)] = True
        runs = Runs(np.arange(first, first + len(measured)), proposal.X, measured, has_failed, proposal.tags)
        ledger.add(runs)
        self.tell(runs, ledger)


def _with_designs(points: Points, ledger: Ledger) -> Points:
    return replace(points, X=ledger.designs_of(points.ids))
