"""Saving and restoring an object's attributes as named arrays."""

from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from cdg_engine.state.named_arrays import State, nest, unnest

SavedKeys = Mapping[str, str]

_PLAIN = (np.ndarray, np.generic, int, float)


class Stateful:
    """Saves the attributes that it and its base classes state in `saved`, which maps keys to attributes.

    Each is an array, a number, a value with `save` and `load` such as `Members`, another `Stateful`, or a
    list of them. One that a state has no keys for stays as it is, so an upgrade may leave out a new part.
    An attribute may be renamed freely. A key is in users' checkpoints, so adding, removing or redefining
    one needs a step in `upgrades.py`.
    """

    saved: ClassVar[SavedKeys] = {}
    _all_saved: ClassVar[list[tuple[str, str]]] = []

    def __init_subclass__(cls) -> None:
        cls._all_saved = [
            pair for base in reversed(cls.__mro__) for pair in vars(base).get("saved", {}).items()
        ]
        keys = [key for key, _ in cls._all_saved]
        if repeated := sorted({key for key in keys if keys.count(key) > 1}):
            raise TypeError(f"{cls.__name__} saves under keys that a base class uses: {', '.join(repeated)}")

    def save(self) -> State:
        state: State = {}
        for key, attribute in self._all_saved:
            value = getattr(self, attribute)
            if isinstance(value, list):
                for number, item in enumerate(value):
                    state |= nest(f"{key}.{number}", item.save())
            elif isinstance(value, _PLAIN):
                state[key] = np.array(value)
            else:
                state |= nest(key, value.save())
        return state

    def restore(self, state: State) -> None:
        for key, attribute in self._all_saved if state else ():
            current = getattr(self, attribute)
            if isinstance(current, list):
                items = unnest(key, state)
                for number, item in enumerate(current):
                    item.restore(unnest(str(number), items))
            elif isinstance(current, Stateful):
                current.restore(unnest(key, state))
            elif isinstance(current, np.ndarray):
                setattr(self, attribute, np.array(state[key], order="C"))
            elif isinstance(current, _PLAIN):
                setattr(self, attribute, state[key].item())
            else:
                setattr(self, attribute, current.load(unnest(key, state)))
