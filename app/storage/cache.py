"""Computed answers by content hash. A cache may lose anything, and never raises."""

import sys
import zlib
from collections import OrderedDict
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from threading import Lock
from typing import Protocol

from sntype.app.runtime.redis_link import RedisLink

__all__ = ["Cache", "MemoryCache", "RedisCache"]

_SET_ALL = "for i, key in ipairs(KEYS) do redis.call('SET', key, ARGV[i], 'EX', ARGV[#ARGV]) end"


class Cache(Protocol):
    def get(self, key: str) -> bytes | None: ...

    def put(self, key: str, value: bytes) -> None: ...

    def holding(self, keys: Sequence[str]) -> AbstractContextManager["Cache"]:
        """A cache for work on just these keys, which may fetch them at once and put off its writes."""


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

    def holding(self, keys: Sequence[str]) -> AbstractContextManager[Cache]:
        return nullcontext(self)


class RedisCache:
    """Each value carries a checksum of itself and its key, so that whatever else turns up there is a miss."""

    def __init__(self, redis: RedisLink, *, seconds: int) -> None:
        self._redis = redis
        self._prefix = f"{redis.prefix}answer:"
        self._seconds = seconds

    def get(self, key: str) -> bytes | None:
        return _verified(key, self._redis.call("GET", self._prefix + key))

    def put(self, key: str, value: bytes) -> None:
        self._redis.call("SET", self._prefix + key, _checksum(key, value) + value, "EX", self._seconds)

    @contextmanager
    def holding(self, keys: Sequence[str]) -> Iterator[Cache]:
        """Two exchanges with Redis, however many keys there are."""
        held = self._redis.call("MGET", *(self._prefix + key for key in keys)) if keys else None
        local, missing = MemoryCache(sys.maxsize), set(keys)
        for key, value in zip(keys, held if isinstance(held, list) else (), strict=False):
            if (answer := _verified(key, value)) is not None:
                local.put(key, answer)
                missing.discard(key)
        yield local
        if new := {self._prefix + key: _checksum(key, value) + value for key in missing if (value := local.get(key))}:
            self._redis.call("EVAL", _SET_ALL, len(new), *new, *new.values(), self._seconds)


def _verified(key: str, held: object) -> bytes | None:
    return held[4:] if isinstance(held, bytes) and held[:4] == _checksum(key, held[4:]) else None


def _checksum(key: str, value: bytes) -> bytes:
    return zlib.crc32(value, zlib.crc32(key.encode())).to_bytes(4)
