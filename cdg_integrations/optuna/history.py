"""What a study's trials say, whoever ran them. A finished trial is read once."""

from bisect import bisect_left
from contextlib import suppress
from operator import attrgetter

from optuna.distributions import BaseDistribution, CategoricalDistribution
from optuna.study import Study
from optuna.trial import FrozenTrial, TrialState

from cdg_integrations.optuna.ranges import Range
from cdg_integrations.optuna.taken import Design, Taken, comparable

# A trial's parameters reach the storage one by one, so its whole design goes ahead in this system attribute.
CLAIM = "cdg:design"


def constraints_of(trial: FrozenTrial) -> dict[str, float]:
    """Before Optuna 5 they have no names, and only a system attribute."""
    named = getattr(trial, "constraints", None)
    listed = trial.system_attrs.get("constraints") or ()
    return {str(at): value for at, value in enumerate(listed)} if named is None else dict(named)


def all_trials(study: Study) -> list[FrozenTrial]:
    """Under `HyperbandPruner` a sampler gets a study whose `get_trials` shows only one bracket."""
    return study._storage.get_all_trials(study._study_id, deepcopy=False)


class History:
    """Follows one study.

    Attributes:
        finished: The finished trials, in the order in which they were seen.
        running: The designs of the running trials, as far as they are known, by the trials' numbers.
        latest: The value that each parameter had last.
    """

    def __init__(self) -> None:
        self.finished: list[FrozenTrial] = []
        self.running: dict[int, Design] = {}
        self.latest: Design = {}
        self.constraints: set[str] = set()
        self.taken = Taken(self.running)
        self._ranges: dict[str, Range] = {}
        self._count = 0
        # For each unfinished trial, the parameters whose ranges have been noted.
        self._open: dict[int, set[str]] = {}
        self._stages: dict[int, object] = {}
        self._waiting: dict[int, FrozenTrial] = {}

    def distributions(self) -> dict[str, BaseDistribution]:
        return {name: self._ranges[name].searched for name in sorted(self._ranges)}

    def read(self, trials: list[FrozenTrial]) -> None:
        """Take in what is new. `trials` are all of the study's, by number."""
        count = max(self._count, trials[-1].number + 1 if trials else 0)
        self._open |= {number: set() for number in range(self._count, count)}
        self._count = count
        for number in list(self._open):
            # A database may show a trial before the one that precedes it.
            at = bisect_left(trials, number, key=attrgetter("number"))
            if at < len(trials) and (trial := trials[at]).number == number:
                self._read(trial)

    def settled(self, trial: FrozenTrial) -> Design:
        """The values that an unfinished trial has, or was enqueued with."""
        enqueued: Design = {}
        for name, value in trial.system_attrs.get("fixed_params", {}).items():
            with suppress(KeyError, ValueError):  # The trial will ignore or refuse it.
                enqueued |= _design({name: value}, {name: self._ranges[name].searched})
        return enqueued | _design(trial.params.copy(), trial.distributions.copy())

    def unfinished(self) -> dict[int, Design]:
        """The designs of the running and the waiting trials, as far as they are known, in their order."""
        waiting = {number: self.settled(trial) for number, trial in self._waiting.items()}
        return dict(sorted((waiting | self.running).items()))

    def _read(self, trial: FrozenTrial) -> None:
        if trial.state == TrialState.WAITING:
            self._waiting[trial.number] = trial
            return
        self._waiting.pop(trial.number, None)
        # A killed process leaves its trial running for good, and many may be asked for ahead.
        stage = (trial.state, len(trial.params), len(trial.distributions), trial.system_attrs.get(CLAIM))
        if stage == self._stages.get(trial.number):
            return
        self._stages[trial.number] = stage
        # Copies, since another thread may be adding to them.
        distributions, noted = trial.distributions.copy(), self._open[trial.number]
        asked = _design(trial.params.copy(), distributions)
        for name in distributions.keys() - noted:
            self._ranges.setdefault(name, Range(distributions[name])).note(distributions[name])
        noted.update(distributions)
        self.latest |= asked
        if trial.state == TrialState.COMPLETE:
            choices = [name for name in asked if isinstance(distributions[name], CategoricalDistribution)]
            self.taken.add_complete(asked, choices)
        else:
            design = trial.system_attrs.get(CLAIM, {}) | self.settled(trial)
            if trial.state == TrialState.RUNNING:
                self.running[trial.number] = design
                return
            self.taken.add_failed(design, asked)
        del self._open[trial.number], self._stages[trial.number]
        self.running.pop(trial.number, None)
        self.finished.append(trial)
        self.constraints.update(constraints_of(trial))


def _design(params: dict[str, object], distributions: dict[str, BaseDistribution]) -> Design:
    """Without the parameters that can have only one value."""
    return {
        name: comparable(each.to_internal_repr(params[name]), each)
        for name, each in distributions.items()
        if name in params and not each.single()
    }
