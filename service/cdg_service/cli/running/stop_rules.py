"""The options that end a job early, as a job's settings."""

from typing import Any


def with_stops(
    settings: dict[str, Any], max_seconds: float | None, generations: int | None
) -> dict[str, Any]:
    """`settings` with the options that were given. A tolerance in them stays."""
    changed = dict(settings)
    if max_seconds is not None:
        changed["max_seconds"] = max_seconds or None
    if generations is not None:
        rule = settings.get("stagnation")
        kept = rule if isinstance(rule, dict) else {}
        changed["stagnation"] = kept | {"generations": generations} if generations else None
    return changed
