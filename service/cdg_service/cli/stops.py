"""The options that end a job early."""

from typing import Annotated, Any

import typer

_PANEL = "Stopping early"

MaxSeconds = Annotated[
    float | None,
    typer.Option(
        metavar="SECONDS", help="End after running this long; 0 for no limit.", rich_help_panel=_PANEL
    ),
]
Stagnation = Annotated[
    int | None,
    typer.Option(
        metavar="N",
        help="End when the hypervolume has hardly grown in N generations; 0 for never.",
        rich_help_panel=_PANEL,
    ),
]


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
