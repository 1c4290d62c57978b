"""What happens before routing. Plain ASGI, which costs microseconds and leaves streams alone."""

from starlette.types import ASGIApp, Receive, Scope, Send

__all__ = ["KeepIdsEncoded"]

_CANDIDATES = "/v1/candidates/"


class KeepIdsEncoded:
    """Route candidates on the path as it was sent, so that an id that ends in ``%2Fhistory`` is still an id."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if _CANDIDATES in scope.get("path", "") and scope.get("raw_path"):
            scope["path"] = scope["raw_path"].partition(b"?")[0].decode(errors="replace")
        await self._app(scope, receive, send)
