"""The operators of `cdg` for permutations. Tours need inversions, and schedules need insertions."""

import numpy as np

from cdg_engine.kernels.arrays import FloatArray, IntArray
from cdg_engine.kernels.compilation import kernel
from cdg_engine.kernels.random_numbers import Stream, below, uniform

N_REORDERINGS = 7
INVERSION, INSERTION, BLOCK_MOVE, SWAP, LINK, PLACE, ORDER_CROSSOVER = range(N_REORDERINGS)

_LONGEST_BLOCK = 4
_TRIES = 8


@kernel
def reorder(places: FloatArray, parents: IntArray, operators: IntArray, stream: Stream) -> FloatArray:
    """A child for each row (x, a, b) of `parents`. Like the parents, it has each item's place from 0 to 1."""
    n = places.shape[1]
    children, order, mate = np.empty((len(parents), n)), np.empty(n, np.int64), np.empty(n, np.int64)
    for child in range(len(parents)):
        x, a = parents[child, 0], parents[child, 1]
        a = parents[child, 2] if a == x else a
        for item in range(n):
            order[int(places[x, item] * n)] = item
            mate[int(places[a, item] * n)] = item
        if n > 1:
            _change(order, mate, places[x], operators[child], stream)
        for place in range(n):
            children[child, order[place]] = (place + 0.5) / n
    return children


@kernel
def _change(order: IntArray, mate: IntArray, places: FloatArray, operator: int, stream: Stream) -> None:
    n = len(order)
    i = below(stream, n)
    j = (i + 1 + below(stream, n - 1)) % n
    if operator in (LINK, PLACE):
        # Find where the two orders differ. If they don't, the move is a random one.
        for _ in range(_TRIES):
            k = below(stream, n - 1)
            first, second = int(places[mate[k]] * n), int(places[mate[k + 1]] * n)
            if operator == PLACE and first != k:
                i, j = first, k
                break
            if operator == LINK and abs(first - second) > 1:
                shift = below(stream, 2)
                i, j = min(first, second) + shift, max(first, second) - 1 + shift
                break
    if operator in (INVERSION, LINK):
        _reverse(order, min(i, j), max(i, j))
    elif operator in (INSERTION, PLACE, BLOCK_MOVE):
        length = 1 if operator != BLOCK_MOVE else min(2 + below(stream, _LONGEST_BLOCK - 1), abs(i - j))
        _move(order, i, j, length, uniform(stream) < 0.5)
    elif operator == SWAP:
        order[i], order[j] = order[j], order[i]
    else:  # The items from i to j take the order that they have in the mate.
        place, last = min(i, j), max(i, j)
        for item in mate:
            if min(i, j) <= int(places[item] * n) <= last:
                order[place] = item
                place += 1


@kernel
def _move(order: IntArray, start: int, goal: int, length: int, is_turned: bool) -> None:
    """Carry `length` items from the `start` end of the stretch between the two places to its other end."""
    first, last = min(start, goal), max(start, goal)
    _reverse(order, first, last)
    cut = last - length if start < goal else first + length - 1
    if start < goal or not is_turned:
        _reverse(order, first, cut)
    if start > goal or not is_turned:
        _reverse(order, cut + 1, last)


@kernel
def _reverse(order: IntArray, first: int, last: int) -> None:
    while first < last:
        order[first], order[last] = order[last], order[first]
        first, last = first + 1, last - 1
