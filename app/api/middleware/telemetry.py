"""Each request gets an id, a line in the log, and a place in the metrics."""

import logging
import os
import re
import time

from starlette.types import ASGIApp, Message, Receive, Scope, Send

from sntype.app.api.problems import problem
from sntype.app.runtime.logs import request_id
from sntype.core.errors import SntypeError
from sntype.core.records import Json

__all__ = ["Observe"]

_log = logging.getLogger("app.requests")  # a released name, on which operators filter

_HEADER = b"x-request-id"
_FIT_ID = re.compile(rb"[\w.:/+=@-]{1,128}")
_METHODS = frozenset(("GET", "HEAD", "POST", "PUT", "DELETE", "OPTIONS"))
_PROBES = frozenset(("/healthz", "/readyz", "/metrics"))


class Observe:
    """Outermost, so that it sees refusals too. It logs no header and no query, where a key might be."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        given = next((value for name, value in scope["headers"] if name == _HEADER), b"")
        name = given if _FIT_ID.fullmatch(given) else os.urandom(12).hex().encode()
        token, start, status = request_id.set(name.decode()), time.perf_counter(), 0

        async def sending(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                message["headers"] = [*message.get("headers", ()), (_HEADER, name)]
                # Now, so that a client who has its answer finds it counted, and a stream's life is not a latency.
                _record(scope, status, time.perf_counter() - start)
            await send(message)

        try:
            await self._app(scope, receive, sending)
        except Exception:
            _log.exception("the request failed")
            if status:
                raise  # the server then cuts the response off, which is all that can tell the client
            await problem(SntypeError("sntype failed, and has logged why", code="internal_error"))(
                scope, receive, sending
            )
        finally:
            request_id.reset(token)


def _record(scope: Scope, status: int, seconds: float) -> None:
    metrics = scope["app"].state.services.metrics
    route = getattr(scope.get("route"), "path_format", scope["path"] if "endpoint" in scope else "unrouted")
    method = scope["method"] if scope["method"] in _METHODS else "other"
    metrics.requests.labels(method, route, status).inc()
    metrics.seconds.labels(route).observe(seconds)
    level = logging.DEBUG if route in _PROBES and status == 200 else logging.INFO
    if _log.isEnabledFor(level):
        fields: Json = {"method": method, "path": scope["path"][:300], "status": status}
        fields |= {"ms": round(1e3 * seconds, 1), "client": (scope.get("client") or [None])[0]}
        # Not `log`, which would walk the stack to find its caller.
        _log.handle(_log.makeRecord(_log.name, level, "", 0, "request", (), None, extra={"fields": fields}))
