"""A bound on work that is counted, not timed, so that a run can be repeated."""

# A call into NumPy costs about as much as this many of its elements.
_CALL = 400


class Effort:
    """A unit is one operation on one number: a few nanoseconds."""

    def __init__(self, units: float) -> None:
        self.left = units

    @property
    def is_spent(self) -> bool:
        return self.left <= 0

    def spend(self, units: float) -> None:
        self.left -= units

    def spend_on_batch(self, operations: int, rows: int) -> None:
        self.left -= operations * (rows + _CALL)
