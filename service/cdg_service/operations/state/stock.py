"""How many candidates an async job keeps on offer: few, since they know nothing of newer results."""

import math

from cdg_service.operations.state.definition import Definition
from cdg_service.store.job_row import JobRow

_SMALLEST_BULK, _LARGEST_STOCK = 4, 1_000
_SLOTS_PER_SPARE = 16
# Below this effort, a turn costs about the same for one design as for many, so it makes many.
_LEAN_EFFORT = 0.25
# At full effort. More are made in several turns, so that the first need not wait for the last.
MOST_PER_TURN = 32


def shortfall(job: JobRow, definition: Definition, effort: float) -> int:
    """How many to make now."""
    stock, busy = job.proposed - job.issued, job.issued - job.evaluations
    slots = definition.settings.population_multiple or 1
    if job.proposed == job.given and not job.evaluations:  # All slots start at once.
        first = max(slots + _spares(slots), min(max(definition.generation_size, job.wanted), _LARGEST_STOCK))
        if (missing := first - stock - busy) > 0:
            return missing
    # An ask that has filled all slots at the start says nothing of the next one.
    wanted = 0 if busy >= slots > 1 and not job.evaluations else min(job.wanted, _LARGEST_STOCK)
    if effort < _LEAN_EFFORT:
        target = min(max(definition.generation_size // 2, busy // 2, wanted, _SMALLEST_BULK), _LARGEST_STOCK)
        missing = target - stock if stock < max((target + 1) // 2, wanted) else 0
    else:
        missing = max(_least_stock(job, stock, busy), wanted, stock) - stock
    return min(missing, math.ceil(MOST_PER_TURN / effort)) if effort and job.results else missing


def results_per_turn(definition: Definition, effort: float) -> int:
    """So many new results start a turn, however large the stock is."""
    return definition.generation_size if effort < _LEAN_EFFORT else 1


def _least_stock(job: JobRow, stock: int, busy: int) -> int:
    """Each result starts a turn, so they pile up only during one. That measures a turn's demand."""
    piled_up = max(min(job.results - job.absorbed, job.evaluations) - 1, 0)
    # As many are taken during this turn, and again during the next.
    more = min(2 * piled_up, busy // 2)
    if not stock:  # The evaluators of those results are waiting, and maybe others.
        more = max(more, piled_up, busy // 4)
    return min(_spares(busy) + more, _LARGEST_STOCK)


def _spares(slots: int) -> int:
    """For evaluations that end together by chance."""
    return 1 + math.ceil((slots - 1) / _SLOTS_PER_SPARE)
