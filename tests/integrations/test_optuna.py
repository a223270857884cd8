import pickle

import optuna
import pytest
from optuna.storages.journal import JournalFileBackend, JournalStorage
from optuna.trial import TrialState

from cdg_integrations.optuna import CdgSampler

optuna.logging.set_verbosity(optuna.logging.ERROR)


def study_of(objective, trials, directions=("minimize",), sampler=None, **options):
    study = optuna.create_study(
        directions=directions, sampler=sampler or CdgSampler(trials, seed=1, effort=0)
    )
    study.optimize(objective, n_trials=trials, **options)
    return study


def mixed(trial):
    rate = trial.suggest_float("rate", 1e-5, 1, log=True)
    layers = trial.suggest_int("layers", 1, 9, step=2)
    width = trial.suggest_int("width", 4, 512, log=True)
    drop = trial.suggest_float("drop", 0, 0.5, step=0.1)
    trial.suggest_int("fixed", 3, 3)
    if trial.suggest_categorical("kind", ["plain", None, 7]) is None:
        extra = (trial.suggest_float("gain", -1, 1) - 0.3) ** 2
    else:
        extra = 0.5
    return abs(rate - 0.01) ** 0.5 + abs(layers - 5) / 4 + abs(width - 64) / 512 + drop + extra


def params(study):
    return [trial.params for trial in study.trials]


@pytest.mark.slow
def test_a_mixed_conditional_space_is_searched_repeatably_and_without_repeats():
    study = study_of(mixed, 120)
    assert (study.best_params["kind"], study.best_params["layers"], study.best_value < 0.15) == (
        None,
        5,
        True,
    )
    assert len({str(each) for each in params(study)}) == 120
    assert params(study_of(mixed, 30)) == params(study_of(mixed, 30))


def test_each_direction_is_followed():
    def goals(trial):
        x, y = trial.suggest_float("x", 0, 1), trial.suggest_float("y", 0, 1)
        return x + abs(y - 0.5), x - abs(y - 0.5)

    best = study_of(goals, 80, ["minimize", "maximize"]).best_trials
    assert sum(abs(trial.params["y"] - 0.5) < 0.02 for trial in best) > 15


@pytest.mark.parametrize("by_function", [True, False])
@pytest.mark.slow
def test_constraints_steer_the_search(by_function):
    def objective(trial):
        x, y = trial.suggest_float("x", 0, 1), trial.suggest_float("y", 0, 1)
        if not by_function:
            trial.set_constraint("far", 1.4 - x - y)
        return x * x + y * y

    function = (lambda trial: [1.4 - sum(trial.params.values())]) if by_function else None
    study = study_of(objective, 100, sampler=CdgSampler(100, seed=1, constraints_func=function, effort=0))
    assert 0.98 <= study.best_value < 1.02


def test_failed_and_pruned_trials_are_no_results():
    def fragile(trial):
        if (x := trial.suggest_float("x", 0, 1)) < 0.3:
            raise RuntimeError
        if x < 0.4:
            trial.report(-9, 0)
            raise optuna.TrialPruned
        return (x - 0.6) ** 2 + trial.suggest_float("y", 0, 1) if x < 0.9 else float("nan")

    study = study_of(fragile, 80, catch=[RuntimeError])
    assert study.best_value < 1e-3
    assert sum(trial.state == TrialState.COMPLETE for trial in study.trials[40:]) > 25


def test_threads_get_distinct_designs():
    study = study_of(mixed, 80, n_jobs=4)
    assert len({str(each) for each in params(study)}) == 80
    assert study.best_value < 0.7


@pytest.mark.slow
@pytest.mark.parametrize("is_pickled", [True, False])
def test_a_reloaded_study_goes_on_from_its_trials(tmp_path, is_pickled):
    def bowl(trial):
        return sum((trial.suggest_float(name, 0, 1) - 0.3) ** 2 for name in "abcd")

    def place():
        return {"storage": JournalStorage(JournalFileBackend(f"{tmp_path}/study.log")), "study_name": "s"}

    first = optuna.create_study(**place(), sampler=CdgSampler(60, seed=1, effort=0))
    first.enqueue_trial(dict.fromkeys("abcd", 1))
    first.optimize(bowl, n_trials=45)
    sampler = pickle.loads(pickle.dumps(first.sampler)) if is_pickled else CdgSampler(60, seed=1, effort=0)
    study = optuna.load_study(**place(), sampler=sampler)
    study.optimize(bowl, n_trials=15)
    assert len({str(each) for each in params(study)}) == 60
    assert sorted(trial.value for trial in study.trials[45:])[7] < 0.05


def test_ranges_that_depend_on_other_parameters_hold():
    def nested(trial):
        n = trial.suggest_int("n", 2, 9)
        return -trial.suggest_int("k", 1, n) - trial.suggest_float("x", 0, 1 / n)

    study = study_of(nested, 60)
    assert all(each["k"] <= each["n"] and each["x"] <= 1 / each["n"] for each in params(study))
    assert study.best_value < -8


def test_a_small_space_is_tried_whole_before_any_repeat():
    def small(trial):
        return trial.suggest_int("a", 0, 4) if trial.suggest_categorical("on", [True, False]) else 9

    assert len({str(each) for each in params(study_of(small, 20))[:7]}) == 6


@pytest.mark.parametrize("arguments", [(0,), (None,), (9, -1)])
def test_wrong_arguments_are_named(arguments):
    with pytest.raises(ValueError, match="must be a whole number"):
        CdgSampler(*arguments)


@pytest.mark.parametrize("effort", [-1, 1.5, float("nan"), "1", True])
def test_a_wrong_effort_is_named(effort):
    with pytest.raises(ValueError, match="effort must be a number from 0 to 1"):
        CdgSampler(9, effort=effort)


@pytest.mark.parametrize(("given", "effort"), [(None, 1), (0, 0), (0.5, 0.5)])
def test_the_effort_reaches_the_search_and_is_pickled(given, effort):
    sampler = pickle.loads(pickle.dumps(CdgSampler(9, effort=given)))
    study_of(lambda trial: trial.suggest_float("x", 0, 1), 2, sampler=sampler)
    assert sampler._search._driver.parameters["effort"] == effort
