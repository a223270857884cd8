"""Times as the API shows them."""

from datetime import UTC, datetime


def show_time(seconds: float) -> str:
    return datetime.fromtimestamp(seconds, UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")


def show_optional_time(seconds: float | None) -> str | None:
    return None if seconds is None else show_time(seconds)
