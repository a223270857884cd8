"""The sampler in studies that are pruned, shared, changed or long."""

import itertools
import multiprocessing
import sys
from concurrent.futures import ThreadPoolExecutor

import optuna
import pytest
from optuna.distributions import FloatDistribution
from optuna.storages import InMemoryStorage, RDBStorage
from optuna.trial import create_trial

from cdg_integrations.optuna import CdgSampler
from tests.support.under_way import listen

optuna.logging.set_verbosity(optuna.logging.ERROR)
pytestmark = pytest.mark.filterwarnings("ignore::optuna.exceptions.ExperimentalWarning")


def distinct(study):
    return len({tuple(sorted(trial.params.items())) for trial in study.trials})


def test_hyperband_hides_no_bracket():
    """Nothing is pruned here, so the pruner must make no difference at all."""

    def bowl(trial):
        trial.report(0, 0)
        trial.should_prune()  # From then on, samplers are given one bracket.
        return sum((trial.suggest_float(name, 0, 1) - 0.2) ** 2 for name in "abc")

    def designs(pruner):
        study = optuna.create_study(study_name="s", sampler=CdgSampler(30, seed=1, effort=0), pruner=pruner)
        study.optimize(bowl, n_trials=30)
        return [trial.params for trial in study.trials]

    assert designs(optuna.pruners.HyperbandPruner(1, 9)) == designs(optuna.pruners.NopPruner())


@pytest.mark.parametrize("sign", [1, -1])
def test_the_search_learns_from_how_far_behind_pruned_trials_were(sign):
    """The centre is so good that a random design is hardly ever let through."""

    def training(trial):
        loss = sum((trial.suggest_float(name, 0, 1) - 0.6) ** 2 for name in "abcde")
        for step in range(9):
            trial.report(sign * (loss + 1 / (1 + step)), step)
            if trial.should_prune():
                raise optuna.TrialPruned
        return sign * loss

    direction, pruner = "minimize" if sign > 0 else "maximize", optuna.pruners.SuccessiveHalvingPruner(1)
    study = optuna.create_study(direction=direction, sampler=CdgSampler(50, seed=1, effort=0), pruner=pruner)
    study.optimize(training, n_trials=50)
    assert abs(study.best_value) < 0.002


def grid(trial):
    """A hundred designs."""
    return (trial.suggest_int("a", 0, 9) - 3) ** 2 + abs(trial.suggest_float("b", 0, 0.9, step=0.1) - 0.6)


def branches(trial):
    """A hundred and twenty designs."""
    if trial.suggest_categorical("kind", ["bar", "tube"]) == "bar":
        return abs(trial.suggest_int("side", 1, 30) - 7)
    return 3 + trial.suggest_int("outer", 1, 10) + trial.suggest_int("wall", 1, 9)


def eight_on(storage):
    optuna.create_study(storage=storage, study_name="s")
    return [
        optuna.load_study(storage=storage, study_name="s", sampler=CdgSampler(96, seed=1, effort=0))
        for _ in range(8)
    ]


@pytest.mark.parametrize("objective", [grid, branches])
@pytest.mark.slow
def test_samplers_know_each_others_running_trials(objective):
    studies = eight_on(InMemoryStorage())
    for _ in range(12):
        trials = [study.ask() for study in studies]
        for study, trial, value in [*zip(studies, trials, map(objective, trials), strict=True)]:
            study.tell(trial, value)
    assert distinct(studies[0]) == 96


def test_a_design_is_known_before_all_its_parameters_are_asked_for():
    studies = eight_on(InMemoryStorage())
    for _ in range(12):
        trials = [study.ask() for study in studies]
        for trial in trials:
            trial.suggest_int("a", 0, 9)
        for study, trial in zip(studies, trials, strict=True):
            study.tell(trial, grid(trial))
    assert distinct(studies[0]) == 96


def test_the_search_knows_running_and_waiting_trials_whoever_has_them(monkeypatch):
    def design(trial):
        return [trial.suggest_float(name, 0, 1) for name in "xy"]

    first, second, *_ = eight_on(InMemoryStorage())
    first.optimize(lambda trial: sum(design(trial)), n_trials=2)
    running = [design(study.ask()) for study in (second, first)]
    first.ask()  # It has no design yet.
    asking, heard = first.ask(), listen(monkeypatch)
    for waiting in ({"x": 0.25, "y": 1}, {"x": 0.75}, {"x": 7, "y": 0}):
        second.enqueue_trial(waiting)
    design(asking)
    assert heard == [[*running, [0.25, 1]]]


def test_of_two_that_want_a_design_at_the_same_moment_one_moves_on():
    class Racing(InMemoryStorage):
        rival = None

        def set_trial_system_attr(self, trial_id, key, value):
            if rival := self.rival:
                self.rival = None
                rival.enqueue_trial(value)
                grid(rival.ask())
            super().set_trial_system_attr(trial_id, key, value)

    first, second, *_ = eight_on(storage := Racing())
    first.optimize(grid, n_trials=3)
    storage.rival = second
    grid(first.ask())
    assert distinct(first) == len(first.trials) == 5


def test_only_one_of_the_samplers_starts_at_the_centre():
    studies = eight_on(InMemoryStorage())
    studies[0].optimize(lambda trial: trial.suggest_float("x", 0, 1) + trial.suggest_float("y", 0, 1), 1)
    designs = [[trial.suggest_float(name, 0, 1) for name in "xy"] for trial in (s.ask() for s in studies)]
    assert sum(design == pytest.approx([0.5, 0.5], abs=0.01) for design in designs) == 1


@pytest.mark.slow
def test_samplers_in_threads_take_distinct_designs():
    studies = eight_on(InMemoryStorage())
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(lambda study: study.optimize(grid, n_trials=12), studies))
    assert distinct(studies[0]) == 96


def work_on(url, start):
    study = optuna.load_study(storage=url, study_name="s", sampler=CdgSampler(96, seed=1, effort=0))
    start.wait(timeout=120)
    study.optimize(grid, n_trials=12)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_samplers_in_processes_take_distinct_designs(tmp_path, request):
    url, context = f"sqlite:///{tmp_path}/study.db?timeout=120", multiprocessing.get_context("fork")
    storage = RDBStorage(url)
    request.addfinalizer(storage.engine.dispose)
    study, start = optuna.create_study(storage=storage, study_name="s"), context.Barrier(8)
    workers = [context.Process(target=work_on, args=(url, start), daemon=True) for _ in range(8)]
    for worker in workers:
        worker.start()
    for worker in workers:
        worker.join(timeout=170)
    assert [worker.exitcode for worker in workers] == [0] * 8
    assert distinct(study) == 96


def test_a_fixed_parameter_does_not_hide_repeats():
    def objective(trial):
        return trial.suggest_int("a", 0, 19) + trial.suggest_int("b", 0, 9)

    sampler = optuna.samplers.PartialFixedSampler({"b": 4}, CdgSampler(20, seed=1, effort=0))
    study = optuna.create_study(sampler=sampler)
    study.optimize(objective, n_trials=20)
    assert distinct(study) == 20


class Counting(CdgSampler):
    """Notes the trials in which Optuna could not use a proposed value."""

    def __init__(self, *arguments):
        super().__init__(*arguments, effort=0)
        self.refused = set()

    def sample_independent(self, study, trial, *arguments):
        self.refused.add(trial.number)
        return super().sample_independent(study, trial, *arguments)


def stepped(low, high, step, best=1):
    def objective(trial):
        suggest = trial.suggest_int if isinstance(step, int) else trial.suggest_float
        x = suggest("x", low, high, step=step)
        return abs(x - best) / best + sum((trial.suggest_float(n, 0, 1) - 0.3) ** 2 for n in "yz")

    return objective


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ((0, 1, 0.1), (0, 1.5, 0.1)),
        ((0.1, 0.7, 0.1), (-0.2, 1.3, 0.1)),
        ((0, 1, 0.1), (1.55, 2.55, 0.1)),
        ((0, 1, 0.1), (0.2, 0.5, 0.1)),
        ((0, 1, 0.1), (0, 1, 0.25)),
        ((0, 1, None), (0.1, 0.5, 0.1)),
        ((0, 1, 0.1), (0.2, 0.5, None)),
        ((0, 20, 2), (5, 35, 3)),
    ],
    ids=str,
)
@pytest.mark.slow
def test_a_changed_range_is_searched_from_what_is_known(before, after):
    study = optuna.create_study(sampler=(sampler := Counting(50, 1)))
    _, high, step = after
    study.optimize(stepped(*before, 0.8 * high), n_trials=25)
    known = study.best_params
    study.optimize(stepped(*after, 0.8 * high), n_trials=25)
    # The first trial of each is proposed before its range is known.
    assert sampler.refused <= {0, 25}
    later = study.trials[25:]
    assert min(later, key=lambda t: t.value).params["x"] == pytest.approx(0.8 * high, abs=step or 0.03)
    assert any(abs(t.params["y"] - known["y"]) + abs(t.params["z"] - known["z"]) < 0.1 for t in later[:8])


def test_a_value_outside_this_trials_range_becomes_the_nearest_inside():
    study = optuna.create_study(sampler=CdgSampler(20, seed=1, effort=0))
    study.optimize(stepped(0, 1, 0.1), n_trials=5)
    assert [study.ask().suggest_float("x", low, low + 1, step=0.1) for low in (3, -7)] == [3, -6]


def test_ranges_that_take_turns_are_searched_on_their_common_steps():
    study = optuna.create_study(sampler=CdgSampler(20, seed=1, effort=0))
    for low, high, step in 2 * [(0.1, 0.7, 0.2), (0.4, 1.3, 0.3)]:
        study.optimize(stepped(low, high, step), n_trials=1)
    space = study.sampler.infer_relative_search_space(study, study.trials[-1])
    assert space["x"] == FloatDistribution(0.1, 1.3, step=0.1)


def test_a_range_that_creeps_does_not_start_the_search_anew_at_each_trial():
    study, spaces = optuna.create_study(sampler=CdgSampler(20, seed=1, effort=0)), set()
    for high in range(1, 1000):
        study.add_trial(
            create_trial(params={"x": 0}, distributions={"x": FloatDistribution(0, high)}, value=0)
        )
        if high > 900:
            spaces.add(study.sampler.infer_relative_search_space(study, None)["x"])
    assert 2 <= len(spaces) <= 4


def test_one_sampler_serves_one_study_after_another():
    sampler = CdgSampler(10, seed=1, effort=0)
    studies = [optuna.create_study(study_name="s", sampler=sampler) for _ in range(2)]
    for study in studies:
        study.optimize(grid, n_trials=10)
    assert [trial.params for trial in studies[0].trials] == [trial.params for trial in studies[1].trials]


def test_a_trials_work_does_not_grow_with_the_study():
    """Counts the lines that run in the sampler and in Optuna, and the calls of all else."""

    def lines_after(earlier):
        study, space = (
            optuna.create_study(sampler=CdgSampler(50_000, seed=1, effort=0)),
            {"x": FloatDistribution(0, 1)},
        )
        study.add_trials(
            create_trial(params={"x": k / earlier}, distributions=space, value=k) for k in range(earlier)
        )
        study.ask()  # One that never ends must not hold the reading back.
        study.optimize(lambda trial: trial.suggest_float("x", 0, 1), n_trials=2)
        lines, tracer = itertools.count(), sys.gettrace()

        def trace(frame, *_):
            next(lines)
            return trace if "optuna" in frame.f_globals["__name__"] else None

        sys.settrace(trace)
        try:
            study.optimize(lambda trial: trial.suggest_float("x", 0, 1), n_trials=10)
        finally:
            sys.settrace(tracer)
        return next(lines)

    assert lines_after(3000) < 1.5 * lines_after(300)
