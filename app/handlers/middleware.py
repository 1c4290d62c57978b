"""What happens before routing. Plain ASGI, which costs microseconds and leaves streams alone."""

import hashlib
import hmac
from collections.abc import Iterable

from pydantic import SecretStr
from starlette.types import ASGIApp, Receive, Scope, Send

from app.errors import UnauthorizedError
from app.handlers.problems import problem

__all__ = ["KeepIdsEncoded", "RequireKey"]

_CANDIDATES = "/v1/candidates/"


class KeepIdsEncoded:
    """Route candidates on the path as it was sent, so that an id that ends in ``%2Fhistory`` is still an id."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if _CANDIDATES in scope.get("path", "") and scope.get("raw_path"):
            scope["path"] = scope["raw_path"].partition(b"?")[0].decode(errors="replace")
        await self._app(scope, receive, send)


class RequireKey:
    """Every ``/v1`` route needs one of the keys."""

    def __init__(self, app: ASGIApp, keys: Iterable[SecretStr]) -> None:
        self._app = app
        # Digests, so that the time a comparison takes gives away not even a key's length.
        self._digests = [hashlib.sha256(key.get_secret_value().encode()).digest() for key in keys]

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http" and "/v1/" in scope["path"] and not self._admits(scope):
            refusal = UnauthorizedError("send a valid key, as `Authorization: Bearer KEY`", field="Authorization")
            await problem(refusal)(scope, receive, send)
        else:
            await self._app(scope, receive, send)

    def _admits(self, scope: Scope) -> bool:
        scheme, _, key = dict(scope["headers"]).get(b"authorization", b"").partition(b" ")
        sent = hashlib.sha256(key.strip()).digest()
        return sum(hmac.compare_digest(sent, digest) for digest in self._digests) > 0 and scheme.lower() == b"bearer"
