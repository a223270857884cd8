"""Noticing a value that is printed in another unit than the declared one. Nothing is converted."""

_PREFIXES = ("", *"pnuμmckMG")


def unit_doubt(printed: str, declared: str | None) -> str | None:
    """Only units that differ by a prefix are compared, since one unit has many spellings."""
    stems = [
        {unit.removeprefix(prefix) for prefix in _PREFIXES if unit.startswith(prefix)} - {""}
        for unit in (each.replace("µ", "u").replace("μ", "u") for each in (printed, declared or ""))
    ]
    differ = stems[0] != stems[1] and stems[0] & stems[1]
    return f"it is printed in {printed}, but declared in {declared}" if differ else None
