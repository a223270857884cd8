"""That the right stages serve each kind of problem, and that they serve it well."""

import subprocess
import sys
from dataclasses import replace
from functools import partial
from typing import ClassVar

import numpy as np
import pytest

from cdg_engine import Constraint, Variable, minimize
from cdg_engine.algorithms.cdg import Cdg
from cdg_engine.algorithms.cdg.plan import make_plan
from cdg_engine.algorithms.cdg.stages import STAGES, Deliberation, FirstDesigns, Probes, Scouts, Screening
from cdg_engine.algorithms.cdg.stages.base import Stage
from cdg_engine.problems import get_benchmark
from harness.processes import clean_environment
from tests.engine.algorithms.cdg.test_algorithm import ZDT1, finish, make_search, solve, zdt1_igd

pytestmark = pytest.mark.filterwarnings("error")

AXES = np.linalg.qr(np.random.default_rng(0).normal(size=(5, 5)))[0] * np.logspace(0, 2, 5)


def valleys(X):
    """Their front is the line from 0.3 to 0.6 in each variable, where the two distances sum to 1."""
    return np.column_stack([np.linalg.norm((X - end) @ AXES, axis=1) for end in (0.3, 0.6)]) / np.linalg.norm(
        0.3 * AXES.sum(axis=0)
    )


def ripples(X):
    return np.column_stack([X[:, 0], 1 - X[:, 0]]) + np.sin(20 * X[:, 1:] - X[:, :1]).sum(axis=1)[:, None]


def sources_of(search, evaluate, generations):
    tags = []
    for _ in range(generations):
        tags.append((proposal := search.ask(100)).tags)
        search.evaluate(proposal, evaluate)
    return {stage for stage in STAGES if (stage.labels(np.concatenate(tags)) >= 0).any()}


@pytest.mark.parametrize(("evaluate", "chosen"), [(ripples, Scouts), (valleys, Probes)])
@pytest.mark.parametrize("failing", [0, 0.1])
def test_results_choose_between_scouts_and_probes(rng, evaluate, chosen, failing):
    def flaky(X):
        return np.where(rng.random((len(X), 1)) < failing, np.nan, evaluate(X))

    sources = sources_of(make_search(100_000), flaky, 5)
    assert (chosen in sources, Scouts in sources) == (True, chosen == Scouts)


def test_each_stage_has_a_name_and_a_number_of_its_own():
    assert len({stage.name for stage in STAGES} - Cdg.saved.keys()) == len(STAGES)
    assert len({stage.number for stage in STAGES if stage.number > 0}) == len(STAGES)


def test_a_stage_joins_a_run_that_was_saved_without_it():
    class Corner(Stage):
        name, number = "corner", 99
        saved: ClassVar = {"heard": "heard"}
        heard = 0

        def claim(self):
            return 0.5

        def propose(self, count):
            return self.run.rng.uniform(0.99, 1, (count, 5)), np.full(count, 7)

        def learn(self, batch, labels):
            self.heard += np.count_nonzero(labels == 7)

    search = finish(make_search(40), ZDT1.evaluate)
    for heard in (10, 20):
        state = search.save()
        search = make_search(
            80, algorithm=partial(Cdg, stages=(STAGES[0], Corner, *STAGES[1:])), population=4
        )
        search.restore(state)
        search.evaluate(proposal := search.ask(20), ZDT1.evaluate)
        assert (proposal.X[Corner.labels(proposal.tags) == 7] > 0.99).all()
        assert search.save()["algorithm.corner.heard"] == heard


def test_a_plan_that_is_passed_in_holds():
    def unmodelled(task, parameters, rng):
        return Cdg(task, parameters, rng, replace(make_plan(task, parameters), modelled_until=-1))

    assert Screening in sources_of(make_search(1000, effort=0), ZDT1.evaluate, 2)
    assert Screening not in sources_of(make_search(1000, effort=0, algorithm=unmodelled), ZDT1.evaluate, 2)


def test_the_first_designs_are_the_centre_and_cover_each_variable():
    X = make_search(1000, population=20).ask(20).X
    assert X[0] == pytest.approx([0.5] * 5, abs=0.01)
    assert [len(set(column)) for column in (X[1:] * 20).astype(int).T] == [19] * 5


def test_thirty_evaluations_give_a_front():
    assert zdt1_igd(solve(ZDT1.evaluate, 30).X) < 0.1  # About 1 at random.


def test_a_long_run_has_a_good_front_a_tenth_into_it_and_a_fine_one_at_its_end():
    search, excess = make_search(60_000), []
    for spent in (6000, 60_000):
        while search.spent < spent:
            search.run_generation(valleys)
        excess.append(np.median(search.archive.front()[0].F.sum(axis=1)) - 1)
    assert excess[0] < 2e-3
    assert excess[1] < 1e-4


def test_a_run_continues_bit_for_bit_through_the_probes():
    undisturbed, search = (make_search(2000, population=50) for _ in range(2))
    while search.spent < 2000:
        search.run_generation(valleys)
        state, search = search.save(), make_search(2000, population=50, seed=2)
        search.restore(state)
    assert state["algorithm.probes.starts"] > 0
    np.testing.assert_equal(search.save(), finish(undisturbed, valleys).save())


@pytest.mark.slow
def test_the_number_of_threads_changes_no_bit():
    program = """
import hashlib, numpy as np, cdg_engine
def coupled(X):
    return np.column_stack([((X - end).cumsum(axis=1) ** 2).sum(axis=1) for end in (0.3, 0.6)])
for budget, population in ((200, 100), (30_000, 200)):
    options = {"n_objectives": 2, "max_evaluations": budget, "parameters": {"population": population}}
    result = cdg_engine.minimize(coupled, bounds=[(0, 1)] * 50, vectorized=True, seed=1, **options)
    print(hashlib.sha256(result.X.tobytes()).hexdigest())
"""

    def digests(threads):
        counts = {f"{library}_NUM_THREADS": threads for library in ("OPENBLAS", "OMP", "NUMBA")}
        return subprocess.check_output([sys.executable, "-c", program], env=clean_environment(**counts))

    assert digests(1) == digests(4) != b""


def test_designs_are_drawn_at_random_while_all_results_are_alike():
    search = make_search(1000)
    for _ in range(3):
        search.run_generation(lambda X: np.full((len(X), 2), 1e30))
    assert np.histogram(search.ask(400).X, 5, (0, 1))[0] == pytest.approx([400] * 5, rel=0.15)
    assert sources_of(search, ZDT1.evaluate, 1) == {FirstDesigns}
    assert sources_of(search, ZDT1.evaluate, 1) & {Deliberation, Screening}


@pytest.mark.slow
def test_few_evaluations_go_to_a_floor_that_a_model_would_see_below():
    sphere, seen = get_benchmark("DTLZ2", n_variables=7), []
    for seed in range(3):
        options = {"bounds": [(0, 1)] * 7, "n_objectives": 3, "seed": seed}
        solve(lambda X: seen.append(sphere.evaluate(X)) or seen[-1], 150, **options)
    assert (np.vstack(seen).min(axis=1) < 1e-9).mean() < 0.6  # 0.7 without floors


@pytest.mark.slow
def test_wide_bounds_may_stand_in_for_none():
    def bowls(X):
        return np.column_stack([((X - 1) ** 2).sum(axis=1), ((X + 1) ** 2).sum(axis=1)])

    F = solve(bowls, 40_000, bounds=[(-1e6, 3e6)] * 4).F
    assert (F.sum(axis=1).min() < 8.01, F.min(axis=0).max() < 0.1) == (True, True)


@pytest.mark.parametrize("kind", ["int", "choice"])
@pytest.mark.slow
def test_a_knapsack_is_packed_as_well_as_by_value_for_weight(rng, kind):
    values, weights = rng.integers(10, 100, (2, 120))
    best_first = np.argsort(-values / weights)
    greedy = values[best_first][np.cumsum(weights[best_first]) <= 2000].sum()
    result = minimize(
        lambda X: np.column_stack([-X @ values, X @ weights]),
        bounds=[Variable(0, 1, kind)] * 120,
        n_objectives=1,
        constraints=[Constraint(high=2000)],
        vectorized=True,
        max_evaluations=1500,
        parameters={"population": 30},
        seed=1,
    )
    assert -result.F[0, 0] > 0.98 * greedy
