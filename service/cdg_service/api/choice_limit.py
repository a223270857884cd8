"""The limit on a job's choices."""

from fastapi import Request

from cdg_service.api.routing import ThisService
from cdg_service.errors import InvalidInput
from cdg_service.models.shapes import unboxed


async def check_choices(service: ThisService, request: Request) -> None:
    """Before the body is validated, which for millions of choices would hold up every other request."""
    variables: object = await request.json()
    for name in ("problem", "variables"):
        variables = variables.get(name) if isinstance(variables := unboxed(variables), dict) else None
    listed = variables if isinstance(variables, list) else [variables]
    lists = [each.get("choices") for each in map(unboxed, listed) if isinstance(each, dict)]
    count = sum(len(choices) for choices in lists if isinstance(choices, list))
    if count > (limit := service.settings.max_choices):
        message = f"they have {count:,} choices together, over the limit of {limit:,} (CDG_MAX_CHOICES)"
        raise InvalidInput.at("problem.variables", message)
