"""A database or a Redis prefix of one's own, on real servers.

The servers are those that SNTYPE_TEST_POSTGRESQL and SNTYPE_TEST_REDIS name. Otherwise each is started on first use,
on a free loopback port, and stopped when the session ends. A test is skipped if the program is not installed.
"""

import os
import uuid
from contextlib import ExitStack, contextmanager
from functools import cache

import psycopg
import redis
from sqlalchemy import make_url

from tests.support.daemons import own_postgresql, own_redis

_started = ExitStack()


@cache
def _postgresql_url():
    return os.environ.get("SNTYPE_TEST_POSTGRESQL") or _started.enter_context(own_postgresql(durable=False)).url


@cache
def _redis_url():
    return os.environ.get("SNTYPE_TEST_REDIS") or _started.enter_context(own_redis()).url


def stop_servers():
    """Stop those that this process started."""
    _postgresql_url.cache_clear()
    _redis_url.cache_clear()
    _started.close()


@contextmanager
def postgresql_database():
    """The URL of a new, empty database, which is dropped afterwards."""
    server = _postgresql_url()
    name = f"sntype_test_{uuid.uuid4().hex}"
    with psycopg.connect(server, autocommit=True, connect_timeout=30) as admin:
        admin.execute(f"CREATE DATABASE {name} ENCODING 'UTF8' TEMPLATE template0")
        try:
            yield make_url(server).set(database=name).render_as_string(hide_password=False)
        finally:
            admin.execute(f"DROP DATABASE {name} WITH (FORCE)")


@contextmanager
def redis_settings():
    """Settings for a cache whose keys no other test shares, and which are deleted afterwards."""
    server = _redis_url()
    prefix = f"sntype-test-{uuid.uuid4().hex}:"
    with redis.Redis.from_url(server) as client:
        client.ping()
        try:
            yield {"redis_url": server, "redis_prefix": prefix}
        finally:
            for key in client.scan_iter(f"{prefix}*"):
                client.delete(key)


@contextmanager
def store_settings(kind, folder):
    """Settings for "sqlite" with the cache in the process, or for "postgresql" with Redis."""
    if kind == "sqlite":
        yield {"database_url": f"sqlite:///{folder / 'sntype.db'}"}
    else:
        with postgresql_database() as url, redis_settings() as cache:
            yield {"database_url": url, **cache}
