"""Migrations and caches."""

import io
import re
import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
import redis
from alembic.autogenerate import compare_metadata
from alembic.operations import Operations
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import inspect, text

from sntype.app.config import CHECKOUT, Settings
from sntype.app.errors import SchemaError
from sntype.app.runtime.metrics import Metrics
from sntype.app.runtime.redis_link import RedisLink
from sntype.app.services.factory import Services
from sntype.app.services.triggers.rules import add_default_rule
from sntype.app.storage.cache import MemoryCache, RedisCache
from sntype.app.storage.database import Database
from sntype.app.storage.schema import migrate
from sntype.app.storage.tables import metadata
from sntype.core.errors import InvalidInputError
from tests.support.stores import redis_settings


@pytest.fixture
def database(empty_stores):
    with closing(Database(empty_stores["database_url"])) as opened:
        yield opened


def test_simultaneous_migrations_give_the_tables_with_no_drift(database):
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda _: migrate(database, add_default_rule), range(4)))
    with database.transaction() as connection:
        assert compare_metadata(MigrationContext.configure(connection), metadata) == []
        assert connection.scalar(text("SELECT count(*) FROM rules")) == 1
        assert database.file is None or connection.scalar(text("PRAGMA journal_mode")) == "wal"


def test_the_migration_to_kinds_touches_no_row():
    """So that it is as quick for ten million candidates as for none."""
    for dialect in ("sqlite", "postgresql"):
        script = io.StringIO()
        context = MigrationContext.configure(dialect_name=dialect, opts={"as_sql": True, "output_buffer": script})
        with Operations.context(context):
            ScriptDirectory(str(CHECKOUT / "alembic")).get_revision("0002").module.upgrade()
        statements = script.getvalue().strip().split("\n\n")
        plain_column = r"ALTER TABLE candidates ADD COLUMN \w+ (TEXT|DOUBLE|DOUBLE PRECISION);"
        assert [bool(re.fullmatch(plain_column, statement)) for statement in statements] == [True] * 3


def test_a_migration_that_fails_leaves_nothing(database):
    with pytest.raises(ZeroDivisionError):
        migrate(database, lambda _: 1 / 0)
    assert inspect(database.engine).get_table_names() == []


def test_a_newer_database_is_refused_untouched(database):
    with database.transaction() as connection:
        connection.execute(text("CREATE TABLE alembic_version (version_num VARCHAR(32))"))
        connection.execute(text("INSERT INTO alembic_version VALUES ('9999')"))
    before = database.file and database.file.read_bytes()
    with pytest.raises(SchemaError, match="newer release"):
        migrate(database, add_default_rule)
    assert inspect(database.engine).get_table_names() == ["alembic_version"]
    assert before == (database.file and database.file.read_bytes())


@pytest.mark.parametrize("url", ["nonsense", "mysql://host/name", "sqlite://", "sqlite:///:memory:"])
def test_an_unusable_url_names_its_setting(url):
    with pytest.raises(InvalidInputError, match="SNTYPE_DATABASE_URL"):
        Database(url)


def test_a_cache_returns_the_last_value_put(stores):
    with Services(Settings(**stores)) as services:
        cache = services.cache
        assert cache.get("key") is None
        cache.put("key", b"old")
        cache.put("key", b"new")
        assert (cache.get("key"), cache.get("other")) == (b"new", None)


def test_the_cache_in_the_process_drops_the_least_recently_used():
    cache = MemoryCache(20)
    for key in "abac":
        cache.get(key) or cache.put(key, b"0123456789")
    assert [key for key in "abc" if cache.get(key)] == ["a", "c"]


def test_redis_entries_expire_and_garbage_is_a_miss():
    with redis_settings() as settings, redis.Redis.from_url(settings["redis_url"]) as client:
        cache = RedisCache(RedisLink(settings["redis_url"], Metrics(), prefix=settings["redis_prefix"]), seconds=86400)
        cache.put("a", b"{}")
        (name,) = client.keys(settings["redis_prefix"] + "*")
        assert 0 < client.ttl(name) <= 86400
        client.copy(name, name[:-1] + b"b")
        client.lpush(name[:-1] + b"c", "a list")
        client.append(name, " ")
        assert [cache.get(key) for key in "abc"] == [None] * 3
        cache.put("c", b"{}")
        assert cache.get("c") == b"{}"


def test_a_redis_that_hangs_is_a_miss_and_is_then_left_alone():
    with socket.create_server(("127.0.0.1", 0)) as silent:
        cache = RedisCache(RedisLink(f"redis://127.0.0.1:{silent.getsockname()[1]}", Metrics(), prefix=""), seconds=1)
        assert [cache.get("a"), cache.put("a", b"1"), cache.get("a")] == [None] * 3
        silent.setblocking(False)
        silent.accept()[0].close()
        with pytest.raises(BlockingIOError):
            silent.accept()
