"""Real Redis, PostgreSQL and service processes, each started here and then stopped, frozen or killed."""

import json
import os
import signal
import socket
import sqlite3
import subprocess
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress

import httpx
import pytest
import redis

from sntype.app.config import Settings
from sntype.app.engine.engine import Engine
from tests.support.answers import engine_answer
from tests.support.daemons import own_postgresql, own_redis
from tests.support.monitoring import log_lines, metric, workers
from tests.support.receiver import receiver
from tests.support.server import SNTYPE, environment, eventually, running_server, threaded_server
from tests.support.templates import synthetic_templates


@pytest.fixture(scope="module")
def postgresql():
    with own_postgresql() as daemon:
        yield daemon


@pytest.fixture(scope="module")
def engine():
    return Engine.from_settings(Settings())


def ruin(cache):
    """Every key gets garbage of one kind or another."""
    with redis.Redis.from_url(cache.url) as client:
        keys = client.keys()
        assert len(keys) >= 4
        for number, key in enumerate(keys):
            client.delete(key)
            (client.set, client.lpush)[number % 2](key, b'\xff{"best_type": "II"}')


REDIS_FAULTS = {
    "absent": lambda cache: None,
    "dies": lambda cache: cache.stop(signal.SIGKILL),
    "hangs": lambda cache: cache.process.send_signal(signal.SIGSTOP),
    "garbage": ruin,
}


@pytest.mark.parametrize("fault", REDIS_FAULTS)
def test_answers_stay_right_whatever_redis_does(fault, engine, fresh, tmp_path):
    bodies = [fresh(points) for points in (4, 8, 20)]

    def ask():
        singles = [server.client.post("/v1/classify", json=body) for body in bodies]
        batch = server.client.post("/v1/classify/batch", json={"candidates": bodies}).json()["results"]
        assert [each.json() for each in singles] == batch == [engine_answer(engine, body) for body in bodies]
        assert server.client.get("/readyz").status_code == 200
        return {each.headers["x-cache"] for each in singles}

    with own_redis() as cache:
        if fault == "absent":
            cache.stop()
        with threaded_server(tmp_path, redis_url=cache.url, rate_per_minute=10_000) as server:
            ask()
            REDIS_FAULTS[fault](cache)
            assert ask() == {"miss"}
            if fault != "garbage":  # one wait, and not one for each of some twenty calls
                assert 1 <= metric(server.client, "redis_failures_total") <= 3
                cache.stop()
                cache.start()
                server.services.redis._rest_until = 0.0
            eventually(lambda: ask() == {"hit"})


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGQUIT], ids=["shutdown", "crash"])
def test_postgresql_restarts(how, postgresql, fresh, tmp_path):
    with threaded_server(tmp_path, database_url=postgresql.url) as server, ThreadPoolExecutor(4) as pool:

        def post(body):
            return server.client.post("/v1/alerts", json=body)

        before, during = [fresh() for _ in range(8)], [fresh() for _ in range(4)]
        assert all(response.is_success for response in pool.map(post, before))
        postgresql.stop(how)
        try:
            for response in (*pool.map(post, during), *map(server.client.get, ("/readyz", "/v1/candidates"))):
                assert (response.status_code, response.headers["retry-after"]) == (503, "1")
            assert server.client.get("/healthz").status_code == 200
            assert server.client.post("/v1/classify", json=fresh() | {"store": False}).status_code == 200
        finally:
            postgresql.start()
        assert all(response.json()["results"][0]["triggers"] for response in pool.map(post, during))
        assert all(server.client.get(f"/v1/candidates/{body['id']}").is_success for body in before)


def test_a_database_that_hangs_is_not_ready(tmp_path, monkeypatch):
    release = threading.Event()
    monkeypatch.setattr("sntype.app.api.routes.about._PING_SECONDS", 0.05)
    with threaded_server(tmp_path) as server:
        monkeypatch.setattr(server.services.database, "ping", lambda: release.wait(60.0))
        assert server.client.get("/readyz").status_code == 503
        release.set()


@contextmanager
def writers(url, fresh):
    """Alerts from four threads until the block ends. Yields those that were acknowledged, and those that were not."""
    acknowledged, doubtful, done = [], [], threading.Event()

    def write():
        with httpx.Client(base_url=url, trust_env=False, timeout=60.0) as client:
            while not done.wait(0.01):
                body = fresh()
                try:
                    client.post("/v1/alerts", json=body).raise_for_status()
                    acknowledged.append(body)
                except httpx.TransportError:
                    doubtful.append(body)
                    done.wait(0.2)

    with ThreadPoolExecutor(4) as pool:
        running = [pool.submit(write) for _ in range(4)]
        try:
            yield acknowledged, doubtful
        finally:
            done.set()
        for each in running:
            each.result()


def wait_for_more(alerts, count):
    wanted = len(alerts) + count
    eventually(lambda: len(alerts) >= wanted, 120.0)


@pytest.mark.parametrize("kind", ["sqlite", "postgresql"])
def test_kills_under_concurrent_writes_lose_nothing(kind, request, fresh, tmp_path):
    settings = {"outbound_allow": "127.0.0.1", "webhook_retry_seconds": 0.5, "webhook_timeout_seconds": 2}
    if kind == "postgresql":
        settings["database_url"] = request.getfixturevalue("postgresql").url
    with receiver() as hook:
        with running_server(tmp_path, workers=2, **settings) as server:
            rule = server.client.post("/v1/rules", json={"name": "hook", "webhook_url": hook.url}).json()["id"]
            eventually(lambda: len(workers(server)) == 2, 300.0)
            with writers(server.url, fresh) as (acknowledged, doubtful):
                wait_for_more(acknowledged, 20)
                busiest = [line["pid"] for line in log_lines(server) if line.get("path") == "/v1/alerts"][-1]
                os.kill(busiest, signal.SIGKILL)
                wait_for_more(acknowledged, 20)
                os.killpg(server.process.pid, signal.SIGKILL)
                wait_for_more(doubtful, 2)
        with threaded_server(tmp_path, **settings) as server:
            client, sent = server.client, acknowledged + doubtful
            assert all(client.get(f"/v1/candidates/{body['id']}").is_success for body in acknowledged)
            for body in sent:
                client.post("/v1/alerts", json=body).raise_for_status()
                assert len(client.get(f"/v1/candidates/{body['id']}/history").json()["items"]) == 1
            fired = client.get("/v1/triggers", params={"rule_id": rule, "limit": 1000}).json()["items"]
            assert sorted(trigger["candidate_id"] for trigger in fired) == sorted(body["id"] for body in sent)
            wanted = {trigger["id"] for trigger in fired}
            eventually(lambda: wanted <= {json.loads(each.body)["id"] for each in hook.requests if each.body}, 60.0)
            client.delete(f"/v1/rules/{rule}")


def test_sigterm_finishes_the_request_under_way(fresh, tmp_path):
    content = json.dumps({"candidates": [fresh() for _ in range(20)]}).encode()
    head = b"POST /v1/classify/batch HTTP/1.1\r\nHost: localhost\r\nExpect: 100-continue\r\nContent-Length: %d\r\n\r\n"
    with running_server(tmp_path) as server:
        address = ("127.0.0.1", server.client.base_url.port)

        def refuses():
            with suppress(ConnectionError), socket.create_connection(address):
                return False
            return True

        with socket.create_connection(address, timeout=60.0) as connection:
            connection.sendall(head % len(content))
            assert b"100 Continue" in connection.recv(100)
            server.process.terminate()
            eventually(refuses)
            connection.sendall(content)
            answer = connection.makefile("rb").read()
        assert answer.count(b'"status":"classified"') == 20
        assert server.process.wait(60.0) in (0, -signal.SIGTERM)
    assert {line["level"] for line in log_lines(server)} == {"info"}


def test_a_database_from_a_newer_release_is_refused_untouched(tmp_path):
    file = tmp_path / "newer.db"
    with closing(sqlite3.connect(file)) as database:
        database.executescript(
            "CREATE TABLE alembic_version (version_num); INSERT INTO alembic_version VALUES ('9999')"
        )
    before, env = file.read_bytes(), environment(tmp_path, database_url=f"sqlite:///{file}")
    ended = subprocess.run([*SNTYPE, "serve", "--port", "0"], env=env, capture_output=True, text=True, timeout=120)
    assert (ended.returncode, file.read_bytes()) == (1, before)
    assert "newer release" in ended.stderr


def test_a_corrupt_grid_cache_is_rebuilt(fresh, tmp_path):
    synthetic_templates(tmp_path / "templates")
    body = fresh(20) | {"model": "paper", "store": False}
    with threaded_server(tmp_path) as server:
        expected = server.client.post("/v1/classify", json=body).json()
    grids = {file: file.stat().st_size for file in (tmp_path / "templates" / "grids").glob("*.npz")}
    assert grids
    for file, size in grids.items():
        os.truncate(file, size // 2)
    with threaded_server(tmp_path) as server:
        assert server.client.post("/v1/classify", json=body).json() == expected
    assert {file: file.stat().st_size for file in grids} == grids
