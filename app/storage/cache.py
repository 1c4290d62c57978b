"""Computed answers by content hash. A cache may lose anything, and never raises."""

import logging
import time
import zlib
from collections import OrderedDict
from threading import Lock
from typing import Protocol

from app.config import Settings
from core.errors import InvalidInputError

__all__ = ["Cache", "MemoryCache", "RedisCache", "cache_from"]

_log = logging.getLogger(__name__)

_TIMEOUT = 0.25  # seconds
_REST = 5.0  # seconds for which a Redis that failed is left alone


class Cache(Protocol):
    def get(self, key: str) -> bytes | None: ...

    def put(self, key: str, value: bytes) -> None: ...

    def close(self) -> None: ...


class MemoryCache:
    """Drops the least recently used once it holds ``capacity`` bytes."""

    def __init__(self, capacity: int) -> None:
        self._room = capacity
        self._entries: OrderedDict[str, bytes] = OrderedDict()
        self._lock = Lock()

    def get(self, key: str) -> bytes | None:
        with self._lock:
            if (value := self._entries.get(key)) is not None:
                self._entries.move_to_end(key)
            return value

    def put(self, key: str, value: bytes) -> None:
        # orjson's bytes keep the whole buffer that they were written in, so hold a copy of just their size.
        value = bytes(memoryview(value))
        with self._lock:
            self._room += len(self._entries.pop(key, b"")) - len(value)
            self._entries[key] = value
            while self._room < 0:
                self._room += len(self._entries.popitem(last=False)[1])

    def close(self) -> None:
        pass


class RedisCache:
    """Each value carries a checksum of itself and its key, so that whatever else turns up there is a miss."""

    def __init__(self, url: str, *, prefix: str, seconds: int) -> None:
        import redis
        from redis.backoff import NoBackoff
        from redis.retry import Retry

        try:
            self.client = redis.Redis.from_url(
                url, socket_timeout=_TIMEOUT, socket_connect_timeout=_TIMEOUT, retry=Retry(NoBackoff(), 0)
            )
        except ValueError:
            raise InvalidInputError("must look like redis://host:6379/0", field="SNTYPE_REDIS_URL") from None
        self._refused, self._failed = redis.ResponseError, (redis.RedisError, OSError, ValueError)
        self._prefix = f"{prefix}answer:"
        self._seconds = seconds
        self._rest_until = 0.0

    def get(self, key: str) -> bytes | None:
        held = self._call("GET", self._prefix + key)
        return held[4:] if isinstance(held, bytes) and held[:4] == _checksum(key, held[4:]) else None

    def put(self, key: str, value: bytes) -> None:
        self._call("SET", self._prefix + key, _checksum(key, value) + value, "EX", self._seconds)

    def close(self) -> None:
        self.client.close()

    def _call(self, *command: str | bytes | int) -> object:
        if time.monotonic() < self._rest_until:
            return None
        try:
            return self.client.execute_command(*command)
        except self._refused as error:
            _log.debug("Redis refused %s: %s", command[0], error)
        except self._failed as error:
            self._rest_until = time.monotonic() + _REST
            _log.warning("Redis failed, so answers are not cached for %g s: %s", _REST, error)
        return None


def _checksum(key: str, value: bytes) -> bytes:
    return zlib.crc32(value, zlib.crc32(key.encode())).to_bytes(4)


def cache_from(settings: Settings) -> Cache:
    if settings.redis_url is None:
        return MemoryCache(settings.cache_bytes)
    url = settings.redis_url.get_secret_value()
    return RedisCache(url, prefix=settings.redis_prefix, seconds=settings.cache_seconds)
