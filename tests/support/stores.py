"""A database or a Redis prefix of one's own, on real servers. Each skips its test where there is no server."""

import os
import uuid
from contextlib import contextmanager

import psycopg
import pytest
import redis
from sqlalchemy import make_url

POSTGRESQL = os.environ.get("SNTYPE_TEST_POSTGRESQL", "postgresql://postgres@127.0.0.1:5432/postgres")
REDIS = os.environ.get("SNTYPE_TEST_REDIS", "redis://127.0.0.1:6379/0")


@contextmanager
def postgresql_database():
    """The URL of a new, empty database, which is dropped afterwards."""
    try:
        admin = psycopg.connect(POSTGRESQL, autocommit=True, connect_timeout=5)
    except psycopg.OperationalError:
        pytest.skip("needs PostgreSQL on 127.0.0.1:5432 (or SNTYPE_TEST_POSTGRESQL)")
    name = f"sntype_test_{uuid.uuid4().hex}"
    with admin:
        admin.execute(f"CREATE DATABASE {name} ENCODING 'UTF8' TEMPLATE template0")
        try:
            yield make_url(POSTGRESQL).set(database=name).render_as_string(hide_password=False)
        finally:
            admin.execute(f"DROP DATABASE {name} WITH (FORCE)")


@contextmanager
def redis_settings():
    """Settings for a cache whose keys no other test shares, and which are deleted afterwards."""
    prefix = f"sntype-test-{uuid.uuid4().hex}:"
    with redis.Redis.from_url(REDIS) as client:
        try:
            client.ping()
        except redis.RedisError:
            pytest.skip("needs Redis on 127.0.0.1:6379 (or SNTYPE_TEST_REDIS)")
        try:
            yield {"redis_url": REDIS, "redis_prefix": prefix}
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
