"""SQLite 3.34 is enough, and an older one is refused. The library here is newer, so its statements are read instead."""

import re
import sqlite3

import pytest
from sqlalchemy import Pool, event

from sntype.app.errors import SchemaError
from sntype.app.storage.database import Database
from tests.support.server import threaded_server

SYNTAX_AFTER_3_34 = re.compile(
    r"\b(RETURNING|MATERIALIZED|STRICT|DROP COLUMN|(RIGHT|FULL)( OUTER)? JOIN|DISTINCT FROM)\b|->"
    r"|\b(sqrt|pow|power|exp|ln|log|a?sin|a?cos|radians|floor|ceil|unixepoch|concat|string_agg|jsonb\w*)\(",
    re.IGNORECASE,
)


@pytest.fixture
def statements():
    """Those that any new connection runs, without the text of their values."""
    seen = []

    def trace(connection, _):
        connection.set_trace_callback(lambda statement: seen.append(re.sub(r"'[^']*'", "", statement)))

    event.listen(Pool, "connect", trace)
    yield seen
    event.remove(Pool, "connect", trace)


def test_the_service_uses_nothing_newer_than_3_34(tmp_path, monkeypatch, statements, young, body):
    monkeypatch.setattr(sqlite3.dbapi2, "sqlite_version_info", (3, 34, 0))
    with threaded_server(tmp_path) as server:
        client = server.client
        rule = client.post("/v1/rules", json={"name": "another"}).json()
        for alert in (young, body):
            client.post("/v1/alerts", json=alert).raise_for_status()
        nearby = client.get("/v1/candidates", params={"ra": body["ra"], "dec": body["dec"], "q": "sn"}).json()
        assert [item["id"] for item in nearby["items"]] == [body["id"]]
        assert client.get("/v1/candidates?kind=supernova,null&sort=supernova_probability").json()["items"]
        assert len(client.get(f"/v1/candidates/{body['id']}/history").json()["items"]) == 2
        assert client.get("/v1/triggers").json()["items"]
        client.delete(f"/v1/rules/{rule['id']}").raise_for_status()
    assert any(statement.startswith("UPDATE counters") for statement in statements)
    assert any(statement.startswith("ALTER TABLE candidates ADD COLUMN best_kind") for statement in statements)
    assert [statement for statement in statements if SYNTAX_AFTER_3_34.search(statement)] == []


def test_an_older_one_is_refused_before_anything_is_written(tmp_path, monkeypatch):
    monkeypatch.setattr(sqlite3.dbapi2, "sqlite_version_info", (3, 33, 0))
    with pytest.raises(SchemaError, match=r"has SQLite 3\.33\.0, and sntype needs 3\.34 or later"):
        Database(f"sqlite:///{tmp_path / 'home' / 'sntype.db'}")
    assert list(tmp_path.iterdir()) == []
