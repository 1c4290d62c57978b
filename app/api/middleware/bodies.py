"""Taking in request bodies, within bounds on each one, on all of them together, and on the time that one takes."""

import asyncio
from dataclasses import dataclass

from fastapi import Request
from starlette.types import ASGIApp, Receive, Scope, Send

from sntype.app.errors import OverloadedError, TooLargeError
from sntype.app.formats.payload import GZIP, inflate
from sntype.app.runtime.pools import LONG_BYTES
from sntype.app.services.factory import Services
from sntype.core.errors import SntypeError

__all__ = ["HoldBodies", "read_body"]

_BODIES_HELD = 6  # of the largest size, or as many bytes in others, by one worker at a time
_LEAST_ROOM = 32 * 2**20
_UPLOAD_SECONDS = 120.0
_ENCODINGS = ("", "identity", "gzip", "x-gzip")


@dataclass(slots=True)
class _Share:
    """One request's part of the bytes that a worker holds."""

    holder: "HoldBodies"
    size: int = 0

    def grow(self, size: int) -> None:
        self.holder.room -= size - self.size
        self.size = size
        if self.holder.room < 0 and size > LONG_BYTES:  # single alerts still pass, and their queue bounds them
            raise OverloadedError(retry_after=5)


class HoldBodies:
    def __init__(self, app: ASGIApp, max_body_bytes: int) -> None:
        self._app = app
        self.room = max(_BODIES_HELD * max_body_bytes, _LEAST_ROOM)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        share = scope["body_share"] = _Share(self)
        try:
            await self._app(scope, receive, send)
        finally:
            self.room += share.size


async def read_body(request: Request) -> bytes:
    """Without its gzip, whether or not that was declared."""
    services: Services = request.app.state.services
    limit, share = services.settings.max_body_bytes, request.scope["body_share"]
    if request.headers.get("content-encoding", "").lower() not in _ENCODINGS:
        raise SntypeError("must be gzip, or absent", field="Content-Encoding", code="unsupported_encoding")
    try:
        async with asyncio.timeout(_UPLOAD_SECONDS):
            data = await _received(request, limit, share)
    except TimeoutError:
        raise SntypeError(f"did not arrive in {_UPLOAD_SECONDS:g} s", field="body", code="request_timeout") from None
    if not (warming := request.app.state.warming).done():  # whatever has a body may need the model
        await asyncio.wait([warming])
    if data.startswith(GZIP):
        data = await services.pools.run(lambda: inflate(data, limit))
        share.grow(len(data))
    return data


async def _received(request: Request, limit: int, share: _Share) -> bytes:
    chunks, size = [], 0
    declared = request.headers.get("content-length", "")
    if not (declared.isdecimal() and int(declared) > limit):
        async for chunk in request.stream():
            if (size := size + len(chunk)) > limit:
                break
            share.grow(size)
            chunks.append(chunk)
        else:
            return b"".join(chunks)
    raise TooLargeError(f"is larger than {limit} bytes (SNTYPE_MAX_BODY_BYTES)", field="body")
