"""The requests that one key may make in a minute: across every replica through Redis, or else in this process."""

import asyncio
import math
import time
from dataclasses import dataclass

from sntype.app.errors import BusyError
from sntype.app.runtime.redis_link import RedisLink

__all__ = ["RateLimit"]

_WINDOW_MS = 60_000
# A count always has an expiry within the window, so one that has none is somebody's garbage.
_COUNT = """
local left, count = redis.call('PTTL', KEYS[1]), redis.pcall('INCR', KEYS[1])
if left < 0 or left > tonumber(ARGV[1]) or type(count) ~= 'number' or count < 1 then
    redis.call('SET', KEYS[1], 1, 'PX', ARGV[1])
    return {1, tonumber(ARGV[1])}
end
return {count, left}
"""


@dataclass(slots=True)
class _Window:
    ends: float
    count: int = 0


class RateLimit:
    """A key's minute starts with its first request. Used from the event loop alone."""

    def __init__(self, per_minute: int, redis: RedisLink | None) -> None:
        self._most = per_minute
        self._redis = redis
        self._windows: dict[str, _Window] = {}

    async def admit(self, name: str) -> None:
        """Count a request of the key known as ``name``, and raise `BusyError` if it is one too many."""
        window = self._windows.get(name)
        if window is None or window.ends <= time.monotonic():
            window = self._windows[name] = _Window(time.monotonic() + _WINDOW_MS / 1e3)
        count = window.count = window.count + 1
        if self._redis is not None and count <= self._most:
            key = f"{self._redis.prefix}rate:{name}"
            match await asyncio.to_thread(self._redis.call, "EVAL", _COUNT, 1, key, _WINDOW_MS):
                case [int(count), int(left)]:
                    window.ends = time.monotonic() + left / 1e3
        if count > self._most:
            window.count = count
            message = f"this key has made its {self._most} requests a minute (SNTYPE_RATE_PER_MINUTE)"
            raise BusyError(message, code="rate_limited", retry_after=max(math.ceil(window.ends - time.monotonic()), 1))
