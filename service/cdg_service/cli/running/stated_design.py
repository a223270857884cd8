"""A design from `NAME=VALUE` arguments, with the other variables from a design that the job has."""

import json
from collections.abc import Sequence
from typing import Any

from cdg_client import Client, Job, Point, models
from cdg_client.errors import SetupError
from cdg_service.errors import unknown_name


def read_design(
    client: Client, job: Job, texts: Sequence[str], like: int | None
) -> tuple[dict[str, Any], Point | None]:
    """The variables, and the design that gave those which are not stated."""
    free = {each["name"]: each for each in job.json["problem"]["variables"] if not each.get("formula")}
    stated = {}
    for text in texts:
        # Both a name and a value may hold an equals sign.
        name = max((name for name in free if text.startswith(f"{name}=")), key=len, default=None)
        if name is None and "=" not in text:
            raise SetupError(f"{text!r} is not NAME=VALUE, such as {next(iter(free))}=2.")
        if name is None:
            raise SetupError(f"Cannot set {text!r}: {unknown_name('variable', text.partition('=')[0], free)}")
        if name in stated:
            raise SetupError(f"{name!r} is given twice.")
        stated[name] = _read_value(free[name], text[len(name) + 1 :])
    if like is None and all(name in stated or each.get("when") for name, each in free.items()):
        return stated, None
    base = client.compromise(job.id) if like is None else _evaluation(client, job, like)
    return {name: base.variables[name] for name in free} | stated, base


def _read_value(variable: dict[str, Any], text: str) -> Any:
    """What cannot be read stays a text, which the service refuses with its reason."""
    try:
        if variable["type"] == "permutation":
            return json.loads(text) if text.startswith("[") else [item.strip() for item in text.split(",")]
        return text if variable["choices"] and text in variable["choices"] else float(text)
    except ValueError:
        return text


def _evaluation(client: Client, job: Job, design_id: int) -> Point:
    params = {"after": design_id - 1 if design_id else None, "limit": 1}
    items = client.request("GET", f"/v1/jobs/{job.id}/evaluations", params=params)["items"]
    if not items or items[0]["id"] != design_id:
        raise SetupError(f"Job {job.id} has no evaluation with the id {design_id}.")
    return models.read(Point, items[0])
