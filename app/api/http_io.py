"""Reading requests and writing responses.

Routes parse for themselves, off the event loop, and declare their shapes with `sntype.app.api.openapi.described`.
FastAPI's own parsing would run on the loop, with no limit on size, at a good part of the cost of a classification.
"""

import codecs
from collections.abc import AsyncIterator, Callable, Iterable, Iterator, Mapping
from typing import Any, TypeVar

from fastapi import Request, Response
from fastapi.responses import StreamingResponse
from pydantic import BaseModel
from pydantic_core import from_json

from sntype.app.api.middleware.access import is_read_only
from sntype.app.api.middleware.bodies import read_body
from sntype.app.errors import MalformedError
from sntype.app.formats.payload import check_structure
from sntype.app.runtime.pools import LONG_BYTES, require_long
from sntype.app.services.candidates.ingest import AlertIngest
from sntype.app.services.factory import Services
from sntype.core.fields import validated
from sntype.core.records import to_json

__all__ = [
    "download",
    "ingest_of",
    "json_response",
    "parsed",
    "pieced_json",
    "query_of",
    "read_body",
    "respond",
    "services_of",
]

M = TypeVar("M", bound=BaseModel)

_PIECES = 128


def services_of(request: Request) -> Services:
    return request.app.state.services


def ingest_of(request: Request) -> AlertIngest:
    """One that refuses to store, if the key is read-only."""
    services = services_of(request)
    return services.read_only_ingest if is_read_only(request) else services.ingest


def parsed(data: bytes) -> Any:
    """JSON, with NaN allowed as Python writes it, whole numbers of any size kept exact, and nesting bounded."""
    if len(data) > LONG_BYTES:
        require_long()
    check_structure(data, field="body")
    try:
        return from_json(data.removeprefix(codecs.BOM_UTF8))
    except ValueError as error:
        raise MalformedError(f"is not JSON ({error}). Files of other formats go to /v1/alerts.", field="body") from None


def query_of(request: Request, model: type[M]) -> M:
    """An empty value, as a form sends for a blank field, is the same as none. Repeats are joined with commas."""
    given: dict[str, str] = {}
    for key, value in request.query_params.multi_items():
        if value:
            given[key] = f"{given[key]},{value}" if key in given else value
    return validated(model, given)


def json_response(content: Any, status: int = 200, headers: Mapping[str, str] | None = None) -> Response:
    return Response(to_json(content), status, headers, "application/json")


def pieced_json(pieces: list[bytes], headers: Mapping[str, str]) -> Response:
    """A large one is sent a part at a time, since joining and buffering it would take three times its size."""
    if len(pieces) <= _PIECES:
        return Response(b"".join(pieces), 200, headers, "application/json")

    async def parts() -> AsyncIterator[bytes]:
        for start in range(0, len(pieces), _PIECES):
            yield b"".join(pieces[start : start + _PIECES])

    return StreamingResponse(
        parts(), 200, {**headers, "Content-Length": str(sum(map(len, pieces)))}, "application/json"
    )


async def respond(
    request: Request, work: Callable[[Services], Any], *, status: int = 200, long: bool = False
) -> Response:
    """Do the work and render its JSON, in one visit to a thread."""
    services = services_of(request)
    return await services.pools.run(lambda: json_response(work(services), status), long=long)


async def download(request: Request, content: Iterable[bytes], media_type: str, filename: str) -> Response:
    """Stream a file whose chunks take work. The first is made at once, so that a failure still gets its status."""
    services = services_of(request)
    source: Iterator[bytes] = iter(content)

    async def following(*, promised: bool = True) -> bytes | None:
        return await services.pools.run(lambda: next(source, None), long=True, promised=promised)

    async def chunks(chunk: bytes | None) -> AsyncIterator[bytes]:
        while chunk is not None:
            yield chunk
            chunk = await following()

    headers = {"Content-Disposition": f'attachment; filename="{filename}"'}
    return StreamingResponse(chunks(await following(promised=False)), media_type=media_type, headers=headers)
