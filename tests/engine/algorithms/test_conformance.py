"""What every algorithm must do, whatever its method."""

from functools import cache

import numpy as np
import pytest

from cdg_engine.algorithms import ALGORITHMS, resolve_parameters
from cdg_engine.algorithms.rivals import RIVALS
from cdg_engine.designs.constraints import Constraint
from cdg_engine.designs.evaluated import Points
from cdg_engine.designs.space import SearchSpace, Variable
from cdg_engine.errors import SettingError
from cdg_engine.fronts.dominance import is_nondominated
from cdg_engine.fronts.indicators import igd
from cdg_engine.problems import get_benchmark
from cdg_engine.search import Search

# The rivals seldom change, and are most of this file's time.
EACH = [pytest.param(name, marks=[pytest.mark.slow] * (cls in RIVALS)) for name, cls in ALGORITHMS.items()]
each = pytest.mark.parametrize("algorithm", EACH)
each_that_learns = pytest.mark.parametrize("algorithm", [case for case in EACH if case.values != ("sobol",)])
pytestmark = pytest.mark.filterwarnings("error")

ZDT1 = get_benchmark("ZDT1", n_variables=6)
CUBE = SearchSpace([Variable(0, 1)] * 6)
MIXED = SearchSpace(
    [
        Variable(0, 1),
        Variable(1e-5, 0.1, log=True),
        Variable(-3, 9, "int"),
        Variable(0, 4, "choice"),
        Variable(0, 1, step=0.1),
        Variable(2, 2),
    ]
)


def mixed_objectives(X):
    """Best at rate 1e-3, integer 7, choice 3 and lattice value 0.3."""
    g = (np.log10(X[:, 1]) + 3) ** 2 + abs(X[:, 2] - 7) + (X[:, 3] != 3) + abs(X[:, 4] - 0.3)
    return np.column_stack([X[:, 0] + g, 1 - X[:, 0] + g])


class Run:
    """Drives a search as the service does: no design twice, and results in any grouping."""

    def __init__(self, algorithm, evaluate=ZDT1.evaluate, *, space=CUBE, m=2, constraints=(), **options):
        self.budget, seed = options.pop("budget", 1000), options.pop("seed", 1)
        sizes = {"n_objectives": m, "max_evaluations": self.budget}
        if algorithm == "cdg":  # As large as the others'. Its own are smaller, and each fits a model.
            options.setdefault("population", max(round(self.budget**0.5), 8))
            options.setdefault("effort", 0)
        parameters = resolve_parameters(
            algorithm, options, space=space, n_constraints=len(constraints), **sizes
        )
        self.settings = dict(constraints=constraints, algorithm=algorithm, parameters=parameters, **sizes)
        self.search = Search(space, seed=seed, **self.settings)
        self.evaluate, self.m, self.population = evaluate, m, parameters["population"]
        self.issued, self.spent = {}, 0

    def ask(self, count):
        proposal = self.search.ask(
            count, is_known=lambda X: np.array([x.tobytes() in self.issued for x in X])
        )
        return [(*self.issue(x), tag) for x, tag in zip(proposal.X, proposal.tags, strict=True)]

    def issue(self, x):
        assert x.tobytes() not in self.issued
        self.issued[x.tobytes()] = x
        return len(self.issued) - 1, x

    def tell(self, candidates, *, charged=True):
        ids, X, tags = map(np.array, zip(*candidates, strict=True))
        values = self.evaluate(X)
        self.spent += len(ids) * charged
        self.search.tell(Points(ids, X, values[:, : self.m], values[:, self.m :]), tags, spent=self.spent)

    def step(self):
        """False if nothing is left to ask."""
        if candidates := self.ask(min(self.population, self.budget - self.spent)):
            self.tell(candidates)
        return bool(candidates)

    def finish(self, between=lambda run: None):
        while self.step():
            between(self)
        return self

    def restart(self):
        state = self.search.save()
        assert all(array.dtype.kind in "biuf" for array in state.values())
        self.search = Search(self.search.space, seed=999, **self.settings)
        self.search.restore(state)

    @property
    def designs(self):
        return np.array(list(self.issued.values()))

    @property
    def front(self):
        return self.search.archive.front()[0]


@cache
def plain_run(algorithm):
    return Run(algorithm).finish()


def random_search_igd(budget):
    return igd(ZDT1.evaluate(np.random.default_rng(0).random((budget, 6))), ZDT1.true_front())


@each_that_learns
def test_its_own_output_converges(algorithm):
    population = Run(algorithm, budget=4000).finish().search.population()
    assert is_nondominated(population.F).all()
    np.testing.assert_array_equal(population.F, ZDT1.evaluate(population.X))
    assert igd(population.F, ZDT1.true_front()) < random_search_igd(4000)
    assert np.median(population.X[:, 1:].sum(axis=1)) < 0.1  # 0 on the front, 2.5 at random


@pytest.mark.parametrize("budget", [1, 7, 20, 21, 333])
@each
def test_the_budget_is_met_exactly(algorithm, budget):
    search, sizes = Run(algorithm, budget=budget, population=20).search, []
    while search.spent < budget:
        search.run_generation(lambda X: sizes.append(len(X)) or ZDT1.evaluate(X))
    assert sum(sizes) == budget
    assert len(search.population()) > 0


@each_that_learns
def test_it_learns_from_late_and_shuffled_results(algorithm):
    run, rng, waiting = Run(algorithm, budget=2000), np.random.default_rng(0), []
    while run.spent < run.budget:
        count = min(int(rng.choice([1, 3, 8, 100], p=[0.3, 0.3, 0.38, 0.02])), run.budget - len(run.issued))
        asked = run.ask(count)
        assert len(asked) == count
        waiting += asked
        rng.shuffle(waiting)
        done = len(waiting) // 3 + 1
        run.tell(waiting[:done])
        waiting = waiting[done:]
    assert igd(run.front.F, ZDT1.true_front()) < random_search_igd(2000) / 2


@each_that_learns
def test_every_type_of_variable_is_respected_and_optimised(algorithm):
    run = Run(algorithm, mixed_objectives, space=MIXED, budget=2000).finish()
    X = run.designs
    assert len(X) == 2000
    np.testing.assert_array_equal(X, MIXED.snap(X))
    assert set(X[:, 3]) == {0, 1, 2, 3, 4}
    assert run.front.X[run.front.F.sum(axis=1).argmin(), 2:].tolist() == [7, 3, 0.3, 2]


@each
def test_a_tiny_space_is_exhausted(algorithm):
    space = SearchSpace([Variable(1, 3, "int")] * 2)
    run = Run(algorithm, lambda X: X * [1, -1], space=space, budget=100, population=4).finish()
    assert len(run.designs) == 9
    assert run.front.X.tolist() == [[1, 3]]


@each_that_learns
def test_it_finds_a_small_feasible_region(algorithm):
    def evaluate(X):
        return np.column_stack([ZDT1.evaluate(X), X[:, 1:].sum(axis=1)])

    run = Run(algorithm, evaluate, constraints=[Constraint(low=4.6)], budget=2000).finish()  # 1 in 12,000
    assert (evaluate(run.designs[-500:])[:, 2] >= 4.6).sum() >= 25
    for points in (run.front, run.search.population()):
        assert len(points) > 0
        assert (points.C >= 4.6).all()


@each_that_learns
def test_with_nothing_feasible_it_closes_in_on_the_least_violation(algorithm):
    def evaluate(X):
        return np.column_stack([ZDT1.evaluate(X), 2 - X[:, 1]])

    run = Run(algorithm, evaluate, constraints=[Constraint(high=0)]).finish()
    assert len(run.front) == len(run.search.population()) == 0
    assert np.median(run.designs[-200:, 1]) > 0.9


@pytest.mark.parametrize("bad_value", [np.nan, np.inf, 1e30, 1e308])
@each_that_learns
def test_failures_and_penalties_do_not_derail_it(algorithm, bad_value):
    def evaluate(X):
        return np.where((X @ np.arange(1e6, 7e6, 1e6))[:, None] % 1 > 0.7, bad_value, ZDT1.evaluate(X))

    run = Run(algorithm, evaluate, budget=3000).finish()
    assert ((run.designs >= 0) & (run.designs <= 1)).all()
    assert (run.search.population().F < 10).all()
    assert igd(run.front.F, ZDT1.true_front()) < random_search_igd(3000) / 2


@each_that_learns
def test_it_recovers_from_a_start_where_everything_fails(algorithm):
    run = Run(algorithm, lambda X: np.full((len(X), 2), np.nan), budget=2000)
    for _ in range(3):
        run.tell(run.ask(run.population))
    assert len(run.search.population()) == 0
    run.evaluate = ZDT1.evaluate
    assert igd(run.finish().front.F, ZDT1.true_front()) < random_search_igd(2000) / 2


@pytest.mark.parametrize("scales", [(0, 0), (1, 0), (1e-300, 1e300), (-1e308, 1e308)])
@each
def test_flat_and_extreme_objectives_leave_designs_in_bounds(algorithm, scales):
    run = Run(algorithm, lambda X: X[:, :2] * scales, budget=400).finish()
    assert len(run.designs) == 400
    assert ((run.designs >= 0) & (run.designs <= 1)).all()
    assert len(run.search.population()) > 0


@pytest.mark.parametrize("m", [3, 6, 40])
@each
def test_it_takes_any_number_of_objectives(algorithm, m):
    angles = np.linspace(0, 1.5, m)

    def evaluate(X):
        return (
            X[:, :1] * np.cos(angles) - X[:, :1] ** 2 * np.sin(angles) + X[:, 1:].sum(axis=1, keepdims=True)
        )

    run = Run(algorithm, evaluate, m=m).finish()
    assert np.median(run.search.population().X[:, 1:].sum(axis=1)) < 1  # 2.5 at random


@each_that_learns
def test_imported_results_become_parents(algorithm):
    run, rng = Run(algorithm, population=20), np.random.default_rng(0)
    good = rng.random((500, 6)) * [1, *[0.01] * 5]
    run.tell([(*run.issue(x), -1) for x in good], charged=False)
    assert np.median([x[1:].sum() for _, x, _ in run.ask(20)]) < 0.5  # 2.5 at random


def failing_and_limited(X):
    F = np.where(X[:, :1] > 0.95, np.nan, mixed_objectives(X))
    return np.column_stack([F, X[:, 0]])


MIXED_PROBLEM = {"evaluate": failing_and_limited, "space": MIXED, "constraints": [Constraint(low=0.2)]}


@pytest.mark.slow
def test_a_restored_run_of_full_effort_continues_identically():
    undisturbed, restarted = (Run("cdg", budget=32, effort=1, **MIXED_PROBLEM) for _ in range(2))
    np.testing.assert_equal(restarted.finish(Run.restart).search.save(), undisturbed.finish().search.save())


@pytest.mark.parametrize("is_mixed", [False, True])
@each
def test_a_restored_run_continues_identically(algorithm, is_mixed):
    problem = MIXED_PROBLEM if is_mixed else {}
    undisturbed = Run(algorithm, **problem).finish() if is_mixed else plain_run(algorithm)
    restarted = Run(algorithm, **problem).finish(Run.restart)
    np.testing.assert_array_equal(restarted.designs, undisturbed.designs)
    np.testing.assert_equal(restarted.search.save(), undisturbed.search.save())
    other = Run(algorithm, seed=2, **problem)
    other.ask(other.population)
    assert not np.array_equal(other.designs, undisturbed.designs[: other.population])


@each
def test_reading_changes_nothing(algorithm):
    watched = Run(algorithm).finish(lambda run: (run.search.population(), run.search.grid(), run.front))
    np.testing.assert_equal(watched.search.save(), plain_run(algorithm).search.save())


@each_that_learns
def test_no_parameter_is_ignored(algorithm):
    usual = plain_run(algorithm)
    for spec in ALGORITHMS[algorithm].parameter_specs:
        value = usual.settings["parameters"][spec.name]
        other = (min(value + 9, spec.high) if spec.integer else value * 0.7) or 0.2
        changed = Run(algorithm, **{spec.name: other})
        while changed.step() and np.array_equal(changed.designs, usual.designs[: changed.spent]):
            pass
        outputs = (changed.search.population().F, usual.search.population().F)
        assert not (np.array_equal(changed.designs, usual.designs) and np.array_equal(*outputs)), spec.name


@each
def test_each_parameter_works_or_is_refused_at_its_limits(algorithm):
    for spec in ALGORITHMS[algorithm].parameter_specs:
        budget = 30 if spec.name == "effort" else 300
        for value in (spec.low, spec.high):
            try:
                outcome = len(Run(algorithm, budget=budget, **{spec.name: value}).finish().designs)
            except SettingError as error:
                outcome = error.field
            assert outcome in (budget, f"parameters.{spec.name}")
