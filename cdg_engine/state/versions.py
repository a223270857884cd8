"""A kind of saved state, and how each of its earlier versions becomes the present one."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from cdg_engine.state.named_arrays import State


@dataclass(frozen=True)
class Format:
    """`upgrades[0]` turns version 1 into 2, and so on. Each returns a new dict and alters no array."""

    name: str
    upgrades: Sequence[Callable[[State], State]] = ()

    @property
    def version(self) -> int:
        return len(self.upgrades) + 1

    def stamp(self, state: State) -> State:
        return state | {"version": np.array([self.version])}

    def upgrade(self, state: State) -> State:
        """`state` in the present version."""
        # 0.1.0 stamped only the search.
        version = int(state["version"][0]) if "version" in state else 1
        if version > self.version:
            raise ValueError(
                f"this {self.name} was saved in format {version}; upgrade cdg-moea to continue it"
            )
        for step in self.upgrades[version - 1 :]:
            state = step(state)
        return self.stamp(state)
