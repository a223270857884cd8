"""Saved state is one flat dict of arrays. A dot in a key sets a part off from what holds it."""

import numpy as np

State = dict[str, np.ndarray]


def nest(prefix: str, state: State) -> State:
    """Put `prefix` and a dot before every key."""
    return {f"{prefix}.{key}": value for key, value in state.items()}


def unnest(prefix: str, state: State) -> State:
    """The entries that `nest` put under `prefix`."""
    start = f"{prefix}."
    return {key.removeprefix(start): value for key, value in state.items() if key.startswith(start)}
