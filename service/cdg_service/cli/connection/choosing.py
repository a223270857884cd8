"""Ask for the best among the designs that lie within the user's limits."""

from typing import Any

from cdg_client import Client, Front, Point, models
from cdg_service.cli.display.jobs import has_limits


def _limits(preferences: dict[str, Any]) -> dict[str, list[str]]:
    return {
        "min": _pairs(preferences["at_least"]),
        "max": _pairs(preferences["at_most"]),
        "one_of": preferences["one_of"],
    }


def _pairs(numbers: dict[str, float]) -> list[str]:
    return [f"{name}:{number}" for name, number in numbers.items()]


def pick_within(client: Client, job_id: str, preferences: dict[str, Any]) -> Point:
    params = {"weight": _pairs(preferences["weights"]), **_limits(preferences)}
    params |= {"front": ["limited"]} if has_limits(preferences) else {}
    return models.read(Point, client.request("GET", f"/v1/jobs/{job_id}/compromise", params=params))


def front_within(client: Client, job_id: str, preferences: dict[str, Any]) -> Front:
    document = client.request("GET", f"/v1/jobs/{job_id}/front", params=_limits(preferences))
    return models.read_front(job_id, document)
