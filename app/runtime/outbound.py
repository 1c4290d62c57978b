"""The one way out to an address that a caller chose: webhooks and callbacks go only where the operator allows."""

import asyncio
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

import httpx

from sntype.core.errors import InvalidInputError, SntypeError

__all__ = ["DeliveryError", "Outbound"]

_SETTING = "SNTYPE_OUTBOUND_ALLOW"
_PORTS = {"http": 80, "https": 443}


class DeliveryError(SntypeError):
    """``status`` is the receiver's answer, if it gave one."""

    code = "delivery_failed"

    def __init__(self, message: str, *, status: int | None = None) -> None:
        super().__init__(message)
        self.status = status


@dataclass(frozen=True, slots=True)
class _Allowed:
    scheme: str | None
    host: str
    port: int | None
    path: str

    @classmethod
    def parse(cls, entry: str) -> "_Allowed":
        """``host`` or ``*.domain`` on any port, ``host:port``, or a URL that targets must start with."""
        whole = "://" in entry
        try:
            url = httpx.URL(entry if whole else f"any://{entry}")
        except httpx.InvalidURL:
            url = httpx.URL()
        host = url.host.replace("%2A", "*").replace("%2a", "*")
        if not host or "*" in host.removeprefix("*.") or url.userinfo or (whole and url.scheme not in _PORTS):
            raise InvalidInputError(f"{entry!r} is not a host, a host:port or an http(s) URL", field=_SETTING)
        return cls(url.scheme if whole else None, host, url.port or _PORTS.get(url.scheme), url.path.rstrip("/"))

    def covers(self, url: httpx.URL) -> bool:
        return (
            self.scheme in (None, url.scheme)
            and (url.host.endswith(self.host[1:]) if self.host.startswith("*.") else url.host == self.host)
            and self.port in (None, url.port or _PORTS[url.scheme])
            and f"{url.path}/".startswith(f"{self.path}/")
        )


class Outbound:
    """With an empty allow-list, nothing goes out."""

    def __init__(self, allow: Iterable[str], *, timeout: float) -> None:
        self._allowed = [_Allowed.parse(entry) for entry in allow]
        self.timeout = timeout

    def check(self, target: str, *, field: str) -> httpx.URL:
        """The target as it will be requested. Raises `InvalidInputError` unless it is allowed."""
        try:
            url = httpx.URL(target)
            # Dots that are still there were percent-encoded, and the receiver might resolve them.
            climbs = ".." in url.path.replace("\\", "/").replace(";", "/").split("/")
            plain = url.scheme in _PORTS and url.host and not url.userinfo and not climbs and (url.port or 0) < 2**16
        except (httpx.InvalidURL, ValueError):
            plain = False
        if not plain:
            raise InvalidInputError("must be an http or https URL, with no user name or password", field=field)
        if not any(allowed.covers(url) for allowed in self._allowed):
            message = f"this address on {url.netloc.decode()} is not on the operator's allow-list ({_SETTING})"
            raise InvalidInputError(message, field=field, code="target_not_allowed")
        return url

    async def post(self, target: str, json: bytes, headers: Mapping[str, str] | None = None) -> None:
        """Raises `DeliveryError` unless the target is allowed and answers 2xx in time. Its body is never read."""
        try:
            url = self.check(target, field="url")
            sent = {"content-type": "application/json", **(headers or {})}
            async with (
                asyncio.timeout(self.timeout),
                self._client.stream("POST", url, content=json, headers=sent) as reply,
            ):
                status = reply.status_code
        except InvalidInputError as error:
            raise DeliveryError(error.message) from None
        except TimeoutError:
            raise DeliveryError(f"no answer within {self.timeout:g} s") from None
        except (httpx.HTTPError, httpx.InvalidURL) as error:
            raise DeliveryError(type(error).__name__) from None
        if not 200 <= status < 300:
            hint = ", and redirects are not followed" if status // 100 == 3 else ""
            raise DeliveryError(f"answered {status}{hint}", status=status)

    async def close(self) -> None:
        if "_client" in self.__dict__:
            await self._client.aclose()

    @cached_property
    def _client(self) -> httpx.AsyncClient:
        # Given a transport, httpx uses no proxy from the environment; the transport still honours SSL_CERT_FILE.
        transport = httpx.AsyncHTTPTransport()
        return httpx.AsyncClient(transport=transport, follow_redirects=False, trust_env=False, timeout=None)
