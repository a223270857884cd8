"""Who is calling."""

from fastapi import Request
from typing_extensions import TypedDict

from cdg_service.api.routing import v1_router
from cdg_service.store.keys import Role

router = v1_router("access")


class Caller(TypedDict):
    """`name` is the key's. While the service has no keys it is null, and the role is `everything`."""

    name: str | None
    role: Role


@router.get("/me")
async def get_caller(request: Request) -> Caller:
    """The name and the role of the key that this request carries."""
    return Caller(name=request.scope.get("key_name"), role=request.scope.get("key_role", "everything"))
