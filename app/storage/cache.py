"""Computed answers by content hash. A cache may lose anything, and never raises."""

import zlib
from collections import OrderedDict
from threading import Lock
from typing import Protocol

from app.storage.redis_link import RedisLink

__all__ = ["Cache", "MemoryCache", "RedisCache"]


class Cache(Protocol):
    def get(self, key: str) -> bytes | None: ...

    def put(self, key: str, value: bytes) -> None: ...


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


class RedisCache:
    """Each value carries a checksum of itself and its key, so that whatever else turns up there is a miss."""

    def __init__(self, redis: RedisLink, *, seconds: int) -> None:
        self._redis = redis
        self._prefix = f"{redis.prefix}answer:"
        self._seconds = seconds

    def get(self, key: str) -> bytes | None:
        held = self._redis.call("GET", self._prefix + key)
        return held[4:] if isinstance(held, bytes) and held[:4] == _checksum(key, held[4:]) else None

    def put(self, key: str, value: bytes) -> None:
        self._redis.call("SET", self._prefix + key, _checksum(key, value) + value, "EX", self._seconds)


def _checksum(key: str, value: bytes) -> bytes:
    return zlib.crc32(value, zlib.crc32(key.encode())).to_bytes(4)
