"""Who may ask what: API keys and their rate, or with no keys, the user's own machine and pages."""

import hashlib
import hmac
import ipaddress
import re
import socket
from collections.abc import Mapping
from contextlib import suppress
from functools import lru_cache

from fastapi import Request
from starlette.types import ASGIApp, Receive, Scope, Send

from sntype.app.api.problems import problem
from sntype.app.config import Settings
from sntype.app.errors import ForbiddenError, UnauthorizedError
from sntype.core.errors import SntypeError

__all__ = ["Guard", "is_read_only"]

_SAFE = frozenset(("GET", "HEAD", "OPTIONS"))
_PROBES = frozenset(("/healthz", "/readyz"))
# Where a read-only key may post. These store nothing, or else ask `is_read_only` first.
_COMPUTING = re.compile(
    r"/v1/(classify(/batch)?|alerts|inspect|candidates/.+/reclassify|anomaly|systematics|distance|hubble|census|simulate)"
)

Headers = Mapping[bytes, bytes]


def is_read_only(request: Request) -> bool:
    return request.scope.get("read_only", False)


class Guard:
    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self._app = app
        # Digests, so that the time a comparison takes gives away not even a key's length.
        self._keys = {
            hashlib.sha256(key.get_secret_value().encode()).digest(): key in settings.read_only_api_keys
            for key in (*settings.api_keys, *settings.read_only_api_keys)
        }
        self._origins = {origin.encode() for origin in settings.allowed_origins} - {b"*"}
        self._hosts = {"localhost", socket.gethostname().lower(), *map(str.lower, settings.allowed_hosts)}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        try:
            if scope["type"] == "http":
                await self._admit(scope, dict(scope["headers"]))
        except SntypeError as refusal:
            await problem(refusal)(scope, receive, send)
        else:
            await self._app(scope, receive, send)

    async def _admit(self, scope: Scope, headers: Headers) -> None:
        path, writes = scope["path"].removeprefix(scope.get("root_path", "")), scope["method"] not in _SAFE
        if not self._keys and path not in _PROBES:
            self._require_own_host(headers)
            if writes:
                self._require_own_page(headers)
        if not (writes or "/v1/" in path):
            return
        key = self._key(headers) if self._keys else b""
        scope["read_only"] = self._keys.get(key, False)
        if scope["read_only"] and writes and not _COMPUTING.fullmatch(path):
            raise ForbiddenError("this key is read-only", field="Authorization")
        if (rate := scope["app"].state.services.rate) is not None:
            await rate.admit(key.hex()[:16])

    def _key(self, headers: Headers) -> bytes:
        scheme, _, key = headers.get(b"authorization", b"").partition(b" ")
        sent = hashlib.sha256(key.strip()).digest()
        if not sum(hmac.compare_digest(sent, digest) for digest in self._keys) or scheme.lower() != b"bearer":
            raise UnauthorizedError("send a valid key, as `Authorization: Bearer KEY`", field="Authorization")
        return sent

    def _require_own_host(self, headers: Headers) -> None:
        """Another site can point its own name at this machine, and the browser then takes us for that site."""
        name = _host_name(headers.get(b"host", b"localhost")[:300])
        if name is not None and name not in self._hosts and not name.endswith(".localhost"):
            message = f"with no API keys, {name!r} must be listed in SNTYPE_ALLOWED_HOSTS"
            raise ForbiddenError(message, field="Host", code="host_not_allowed")

    def _require_own_page(self, headers: Headers) -> None:
        """A browser says which page a request is from, and no page can make it lie. Other clients say nothing."""
        origin, site = headers.get(b"origin"), headers.get(b"sec-fetch-site")
        if site is not None:
            own = site in (b"same-origin", b"none")
        else:
            own = origin is None or origin.partition(b"://")[2] == headers.get(b"host")
        if not own and origin not in self._origins:
            message = "with no API keys, another site's page may not post here unless it is in SNTYPE_ALLOWED_ORIGINS"
            raise ForbiddenError(message, field="Origin", code="origin_not_allowed")


@lru_cache(maxsize=16)
def _host_name(host: bytes) -> str | None:
    """None for an address, which no one can rebind."""
    name = re.sub(r":\d*$", "", host.decode("latin-1").lower()).removesuffix(".")
    with suppress(ValueError):
        ipaddress.ip_address(name.removeprefix("[").removesuffix("]"))
        return None
    return name
