"""Serving under a path prefix, whether the proxy strips it or passes it on."""

from starlette.types import ASGIApp, Receive, Scope, Send


class Prefix:
    def __init__(self, app: ASGIApp, root_path: str) -> None:
        self._app, self._root = app, root_path

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http":
            has_root = f"{scope['path']}/".startswith(f"{self._root}/")
            scope.update(root_path=self._root, path=scope["path"] if has_root else self._root + scope["path"])
        await self._app(scope, receive, send)


def own_path(scope: Scope) -> str:
    """Without the prefix, as the routes see it."""
    return str(scope["path"].removeprefix(scope.get("root_path", "")))
