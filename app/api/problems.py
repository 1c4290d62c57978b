"""Every failure as ``application/problem+json``."""

import logging
from collections.abc import Mapping
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from sntype.app.errors import BusyError
from sntype.app.storage.database import UNAVAILABLE
from sntype.core.errors import SntypeError
from sntype.core.fields import invalid
from sntype.core.records import to_json

__all__ = ["MEDIA_TYPE", "install", "problem"]

_log = logging.getLogger(__name__)

MEDIA_TYPE = "application/problem+json"

# By an error's code. Any other is 422.
_STATUS = {
    "malformed_json": 400,
    "unauthorized": 401,
    "forbidden": 403,
    "host_not_allowed": 403,
    "origin_not_allowed": 403,
    "not_found": 404,
    "request_timeout": 408,
    "model_not_installed": 409,
    "too_large": 413,
    "unsupported_encoding": 415,
    "rate_limited": 429,
    "internal_error": 500,
    "overloaded": 503,
    "starting": 503,
    "database_unavailable": 503,
    "schema_registry_unavailable": 503,
}
_HEADERS = {401: {"WWW-Authenticate": "Bearer"}, 503: {"Retry-After": "1"}}


def problem(error: SntypeError, status: int | None = None, headers: Mapping[str, str] | None = None) -> Response:
    status = status or _STATUS.get(error.code, 422)
    detail = str(error).encode(errors="replace").decode()
    body = {"type": "about:blank", "title": HTTPStatus(status).phrase, "status": status, "detail": detail}
    body |= {"code": error.code, "field": error.field}
    if isinstance(error, BusyError):
        headers = {"Retry-After": str(error.retry_after)}
    return Response(to_json(body), status, headers or _HEADERS.get(status), MEDIA_TYPE)


def install(app: FastAPI) -> None:
    for kind in (SntypeError, RequestValidationError, HTTPException, ClientDisconnect, *UNAVAILABLE):
        app.add_exception_handler(kind, _handle)


async def _handle(_: Request, error: Any) -> Response:
    if isinstance(error, SntypeError):
        return problem(error)
    if isinstance(error, RequestValidationError):
        return problem(invalid([each | {"loc": each["loc"][1:]} for each in error.errors()]))
    if isinstance(error, HTTPException):
        code = HTTPStatus(error.status_code).name.lower()
        return problem(SntypeError(error.detail, code=code), error.status_code, error.headers)
    if isinstance(error, ClientDisconnect):
        return problem(SntypeError("the request was cut short", code="incomplete_request"), 400)
    _log.warning("the database is unavailable: %s", getattr(error, "orig", error))
    return problem(SntypeError("the database is unavailable: try again", code="database_unavailable"))
