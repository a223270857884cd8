"""Saving and restoring an object's attributes as named arrays."""

from typing import ClassVar

import numpy as np

from cdg_engine.arrays import State, nest, unnest
from cdg_engine.members import Members


class Stateful:
    """Saves the attributes that it and its base classes list in `saved`.

    Each is an array, an int, a float, `Members` or another `Stateful`.
    """

    saved: ClassVar[tuple[str, ...]] = ()

    def save(self) -> State:
        state: State = {}
        for name in self._saved_names():
            value = getattr(self, name)
            has_parts = isinstance(value, Members | Stateful)
            state |= nest(name, value.save()) if has_parts else {name: np.array(value)}
        return state

    def restore(self, state: State) -> None:
        for name in self._saved_names():
            current = getattr(self, name)
            if isinstance(current, Stateful):
                current.restore(unnest(name, state))
            elif isinstance(current, Members):
                setattr(self, name, Members.load(unnest(name, state)))
            elif isinstance(current, np.ndarray):
                setattr(self, name, np.array(state[name], order="C"))
            else:
                setattr(self, name, state[name].item())

    def _saved_names(self) -> list[str]:
        return [name for cls in reversed(type(self).__mro__) for name in vars(cls).get("saved", ())]
