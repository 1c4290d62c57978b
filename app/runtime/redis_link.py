"""A Redis that the service can do without: a call never raises, and never waits long."""

import logging
import time
from typing import TYPE_CHECKING

from sntype.app.runtime.metrics import Metrics
from sntype.core.errors import InvalidInputError

if TYPE_CHECKING:
    from redis.connection import ConnectionInterface

__all__ = ["RedisLink"]

_log = logging.getLogger(__name__)

_TIMEOUT = 0.25  # seconds
_REST = 5.0  # seconds for which a Redis that failed is left alone


class RedisLink:
    def __init__(self, url: str, metrics: Metrics, *, prefix: str) -> None:
        import redis
        from redis.backoff import NoBackoff
        from redis.retry import Retry

        try:
            self._pool = redis.ConnectionPool.from_url(
                url, socket_timeout=_TIMEOUT, socket_connect_timeout=_TIMEOUT, retry=Retry(NoBackoff(), 0)
            )
        except ValueError:
            raise InvalidInputError("must look like redis://host:6379/0", field="SNTYPE_REDIS_URL") from None
        self.prefix = prefix
        self._refused, self._dropped = redis.ResponseError, redis.ConnectionError
        self._failures = metrics.redis_failures
        self._rest_until = 0.0
        # The client's own pool and command wrappers cost more than the exchange itself.
        self._idle: list[ConnectionInterface] = []

    def call(self, *command: str | bytes | int) -> object:
        """The reply, or None if there is none to be had."""
        if time.monotonic() < self._rest_until:
            return None
        try:
            return self._exchange(command)
        except self._refused as error:
            _log.debug("Redis refused %s: %s", command[0], error)
        except Exception as error:  # whatever answers on that port may not even speak the protocol
            self._rest_until = time.monotonic() + _REST
            self.close()
            _log.warning("Redis failed, and is left alone for %g s: %s", _REST, error)
        self._failures.inc()
        return None

    def close(self) -> None:
        idle, self._idle = self._idle, []
        for connection in idle:
            connection.disconnect()

    def _exchange(self, command: tuple[str | bytes | int, ...]) -> object:
        try:
            connection = self._idle.pop()
        except IndexError:
            return self._ask(self._pool.connection_class(**self._pool.connection_kwargs), command)
        try:
            return self._ask(connection, command)
        except self._dropped:  # as a server does to a connection that has been idle
            return self._ask(connection, command)

    def _ask(self, connection: "ConnectionInterface", command: tuple[str | bytes | int, ...]) -> object:
        try:
            connection.send_command(*command)
            reply = connection.read_response()
        except BaseException:
            connection.disconnect()  # or a late reply would be taken for the next one
            raise
        self._idle.append(connection)
        return reply
