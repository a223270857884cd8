"""The designs that a study's trials have taken, so that none is tried twice."""

import math
from collections import defaultdict
from collections.abc import Collection, Mapping

from optuna.distributions import BaseDistribution, FloatDistribution

# By name, in Optuna's internal form: a choice is its index.
Design = dict[str, float]
Names = tuple[str, ...]


def comparable(value: float, distribution: BaseDistribution) -> float:
    """Other samplers give 0.30000000000000004 for the third step of 0.1."""
    if isinstance(distribution, FloatDistribution) and distribution.step:
        return round(value, 8 - math.floor(math.log10(distribution.step)))
    return float(value)


class Taken:
    """A design holds every parameter, but a trial uses only some. To agree in those is to repeat it."""

    def __init__(self, running: Mapping[int, Design]) -> None:
        self._running = running
        self._finished: dict[Names, set[tuple[float, ...]]] = defaultdict(set)
        # For each set of names that a complete trial has used, the choices that went with it.
        self._branches: dict[Names, dict[str, set[float]]] = {}

    def add_complete(self, design: Design, choices: Collection[str]) -> None:
        names = self._add(design)
        branch = self._branches.setdefault(names, {name: set() for name in choices})
        for name, seen in branch.items():
            seen.add(design[name])

    def add_failed(self, design: Design, asked: Collection[str]) -> None:
        """A trial that failed or was pruned may have ended before it asked for all its parameters."""
        names = tuple(sorted(asked))
        is_whole = names in self._branches and self._fits(design, names)
        self._add({name: design[name] for name in names} if is_whole else design)

    def has(self, design: Design, number: int, *, exactly: bool = False, deciding: str | None = None) -> bool:
        """Whether a trial other than `number` has the design.

        Args:
            exactly: Count only trials that agree in every parameter.
            deciding: Count only trials that have this parameter, since its value cannot avoid the others.
        """
        others = [theirs for other, theirs in self._running.items() if other != number]
        if any(design.items() <= theirs.items() for theirs in others):
            return True
        for names in [tuple(sorted(design))] if exactly else self._finished:
            if not names or not all(name in design for name in names) or deciding not in (None, *names):
                continue
            values = _values(design, names)
            if values in self._finished.get(names, ()):
                return True
            # Which parameters a running trial will use is known only from the complete ones like it.
            if names in self._branches and self._fits(design, names):
                used = set(zip(names, values, strict=True))
                if any(used <= theirs.items() for theirs in others):
                    return True
        return False

    def _add(self, design: Design) -> Names:
        names = tuple(sorted(design))
        self._finished[names].add(_values(design, names))
        return names

    def _fits(self, design: Design, names: Names) -> bool:
        return all(design[name] in seen for name, seen in self._branches[names].items())


def _values(design: Mapping[str, float], names: Names) -> tuple[float, ...]:
    return tuple(design[name] for name in names)
