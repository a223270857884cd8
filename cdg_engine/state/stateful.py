"""Saving and restoring an object's attributes as named arrays."""

from typing import ClassVar

import numpy as np

from cdg_engine.state.named_arrays import State, nest, unnest


class Stateful:
    """Saves the attributes that it and its base classes list in `saved`.

    Each is an array, a number, another `Stateful`, or a value with `save` and `load`, such as `Members`.
    """

    saved: ClassVar[tuple[str, ...]] = ()

    def save(self) -> State:
        state: State = {}
        for name in self._saved_names():
            value = getattr(self, name)
            state |= nest(name, value.save()) if hasattr(value, "save") else {name: np.array(value)}
        return state

    def restore(self, state: State) -> None:
        for name in self._saved_names():
            current = getattr(self, name)
            if isinstance(current, Stateful):
                current.restore(unnest(name, state))
            elif hasattr(current, "load"):
                setattr(self, name, current.load(unnest(name, state)))
            elif isinstance(current, np.ndarray):
                setattr(self, name, np.array(state[name], order="C"))
            else:
                setattr(self, name, state[name].item())

    def _saved_names(self) -> list[str]:
        return [name for cls in reversed(type(self).__mro__) for name in vars(cls).get("saved", ())]
