"""Past each limit the refusal is quick and clear, and overload is shed instead of queued."""

import asyncio
import gzip
import json
import socket
import threading
import tracemalloc
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import ExitStack, contextmanager

import pytest

from sntype.app.engine.engine import Engine
from sntype.app.errors import OverloadedError
from sntype.app.runtime.metrics import Metrics
from sntype.app.runtime.pools import _Pool
from tests.support.monitoring import metric
from tests.support.server import eventually, threaded_server
from tests.support.stores import redis_settings
from tests.support.templates import synthetic_templates

ROUTES = ("classify", "classify/batch", "alerts", "anomaly", "hubble", "rules", "skyportal")
LIMIT = 10 * 2**20


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("limits")
    synthetic_templates(folder / "templates")
    with threaded_server(folder, threads=1, max_queue=8) as running:
        yield running


@contextmanager
def held(monkeypatch, when=lambda request: True):
    """Such jobs wait in the engine until the block ends. Yields the names of the threads that they are on."""
    release, compute, threads = threading.Event(), Engine.answer, []

    def waiting(engine, request):
        if when(request):
            threads.append(threading.current_thread().name)
            assert release.wait(60.0)
        return compute(engine, request)

    monkeypatch.setattr(Engine, "answer", waiting)
    try:
        yield threads
    finally:
        release.set()


def started_upload(server, size):
    connection = socket.create_connection(("127.0.0.1", server.client.base_url.port), timeout=30.0)
    connection.sendall(b"POST /v1/alerts HTTP/1.1\r\nHost: localhost\r\nContent-Length: %d\r\n\r\n" % size)
    return connection


def dense(body, points):
    row = {"band": "ztfg", "flux": 100.0, "fluxerr": 30.0, "zp": 25.0}
    return body | {"photometry": [row | {"time": 61000.0 + i / 200} for i in range(points)]}


@pytest.mark.parametrize("route", ROUTES)
def test_bombs_are_refused_in_bounded_memory(server, route):
    bombs = (
        (gzip.compress(b" " * LIMIT) * 100, "too_large"),
        (b'{"photometry":' + b"[" * 40 + b"]" * 40 + b"}", "too_deep"),
        (gzip.compress(b'{"photometry":[' + b"{}," * (LIMIT // 4) + b"{}]}", 1), "too_large"),
    )
    tracemalloc.start()
    try:
        for content, code in bombs:
            response = server.client.post(f"/v1/{route}", content=content, headers={"Content-Encoding": "gzip"})
            assert (response.is_client_error, response.json()["code"]) == (True, code)
        assert tracemalloc.get_traced_memory()[1] < 10 * LIMIT
    finally:
        tracemalloc.stop()


def test_a_declared_size_is_refused_before_the_body_comes(server):
    with started_upload(server, LIMIT + 1) as connection:
        assert connection.recv(12) == b"HTTP/1.1 413"


def test_gzip_is_read_and_other_encodings_are_refused(server, fresh):
    packed = gzip.compress(json.dumps(fresh()).encode())
    assert server.client.post("/v1/classify", content=packed, headers={"Content-Encoding": "gzip"}).is_success
    assert server.client.post("/v1/classify", content=packed, headers={"Content-Encoding": "br"}).status_code == 415


def test_stalled_uploads_hold_bounded_memory_and_let_alerts_pass(server, fresh):
    def large():
        return server.client.post("/v1/classify", content=json.dumps(fresh()) + " " * (LIMIT - 10_000))

    with ExitStack() as stalled:
        for _ in range(12):
            stalled.enter_context(started_upload(server, LIMIT)).sendall(b" " * (LIMIT - 1))
            if (answer := large()).is_error:
                break
        assert (answer.status_code, answer.headers["retry-after"]) == (503, "5")
        assert server.client.post("/v1/alerts", json=fresh()).status_code == 200
    eventually(lambda: large().is_success)


def test_a_full_queue_is_refused_with_retry_after(server, fresh, monkeypatch):
    with ThreadPoolExecutor(12) as pool:
        with held(monkeypatch):
            sent = [pool.submit(server.client.post, "/v1/alerts", json=fresh()) for _ in range(12)]
            for _, done in zip(range(3), as_completed(sent, 60.0), strict=False):
                assert (done.result().json()["code"], done.result().headers["retry-after"]) == ("overloaded", "1")
            assert metric(server.client, "jobs", lane="quick") == 9
            assert server.client.get("/readyz").status_code == 200
        assert sorted(each.result().status_code for each in sent) == [200] * 9 + [503] * 3
    assert metric(server.client, "jobs") == 0


def test_work_that_waits_too_long_is_refused_and_never_done():
    pool, release, done = _Pool("test", Metrics(), threads=1, queue=5, patience=0.05, retry=1), threading.Event(), []

    async def scene():
        first = asyncio.create_task(pool.run(release.wait, promised=True))
        await asyncio.sleep(0)
        with pytest.raises(OverloadedError):
            await pool.run(lambda: done.append(1), promised=False)
        release.set()
        await first

    asyncio.run(scene())
    pool.threads.shutdown()
    assert done == []


def test_long_jobs_however_they_come_leave_room_for_alerts(server, fresh, monkeypatch):
    long_jobs = (
        ("classify/batch", {"candidates": [fresh(20)]}),
        ("alerts", [fresh(20), fresh(20)]),
        ("alerts", dense(fresh(), 400) | {"model": "paper", "redshift": None}),
    )
    with ThreadPoolExecutor(3) as pool:
        with held(monkeypatch, lambda request: len(request.curve) > 8) as threads:
            sent = [pool.submit(server.client.post, f"/v1/{path}", json=body) for path, body in long_jobs]
            eventually(lambda: metric(server.client, "jobs", lane="long") == 3, 120.0)
            assert server.client.post("/v1/anomaly", json=fresh()).headers["retry-after"] == "5"
            assert server.client.post("/v1/alerts", json=fresh()).status_code == 200
        assert [each.result().status_code for each in sent] == [200] * 3
    assert all("long" in name for name in threads)


def test_a_classification_that_would_take_many_seconds_is_refused(server, fresh):
    body = dense(fresh(), 12_000) | {"model": "paper", "store": False}
    assert server.client.post("/v1/classify", json=body).status_code == 200
    for route in ("classify", "alerts", "systematics"):
        refusal = server.client.post(f"/v1/{route}", json=body | {"redshift": None}).json()
        assert (refusal["code"], refusal["field"]) == ("too_costly", "photometry")


def test_a_long_job_stops_when_it_has_had_its_time(tmp_path, fresh):
    with threaded_server(tmp_path, max_job_seconds=0.1) as server:
        assert server.client.post("/v1/anomaly", json=fresh() | {"simulations": 2000}).json()["code"] == "too_costly"
        batch = {"candidates": [fresh() for _ in range(400)]}
        results = server.client.post("/v1/classify/batch", json=batch).json()["results"]
    assert len(results) == 400
    assert (results[0]["status"], results[-1]["error"]["code"]) == ("classified", "too_costly")


def test_a_large_batch_comes_whole_unless_its_answers_are_too_many(server, fresh, monkeypatch):
    batch = {"candidates": [fresh() | {"store": False} for _ in range(100)]}
    results = server.client.post("/v1/classify/batch", json=batch).json()["results"]
    assert [result["id"] for result in results] == [body["id"] for body in batch["candidates"]]
    assert server.client.post("/v1/classify/batch", json={"candidates": []}).json() == {"results": [], "warnings": []}
    monkeypatch.setattr("sntype.app.api.routes.classify._MOST_RESULT_BYTES", 50_000)
    assert server.client.post("/v1/classify/batch", json=batch).status_code == 413


def test_the_history_of_a_long_curve_comes_in_short_pages(server, fresh, monkeypatch):
    monkeypatch.setattr("sntype.app.services.candidates.lookup._PAGE_POINTS", 8)
    body = fresh()
    for _ in range(3):
        server.client.post("/v1/classify", json=body).raise_for_status()
    first = server.client.get(path := f"/v1/candidates/{body['id']}/history").json()
    rest = server.client.get(path, params={"cursor": first["next"]}).json()
    assert (len(first["items"]), len(rest["items"]), rest["next"]) == (2, 1, None)


def test_event_streams_are_bounded_and_give_their_places_back(server, monkeypatch):
    def status():
        with server.client.stream("GET", "/v1/triggers/stream") as response:
            return response.status_code

    monkeypatch.setattr("sntype.app.services.triggers.firing._MOST_FOLLOWERS", 1)
    with server.client.stream("GET", "/v1/triggers/stream"):
        assert status() == 503
    eventually(lambda: status() == 200)


def test_an_upload_that_stalls_is_given_up(server, monkeypatch):
    monkeypatch.setattr("sntype.app.api.middleware.bodies._UPLOAD_SECONDS", 0.05)
    with started_upload(server, 100) as connection:
        assert connection.recv(12) == b"HTTP/1.1 408"


def test_a_keys_rate_is_shared_between_replicas(tmp_path):
    with redis_settings() as cache, ExitStack() as running:
        settings = {"api_keys": "one,two", "rate_per_minute": 5, **cache}
        replicas = [running.enter_context(threaded_server(tmp_path, **settings)).client for _ in range(2)]
        answers = [replicas[turn % 2].get("/v1/rules") for turn in range(8)]
        assert [answer.status_code for answer in answers] == [200] * 5 + [429] * 3
        assert 1 <= int(answers[-1].headers["retry-after"]) <= 60
        assert replicas[0].get("/v1/rules", headers={"Authorization": "Bearer two"}).status_code == 200
        assert replicas[0].get("/readyz").status_code == 200


def test_a_rate_holds_without_redis_and_starts_afresh(tmp_path, monkeypatch):
    with threaded_server(tmp_path, rate_per_minute=2) as server:
        assert [server.client.get("/v1/rules").status_code for _ in range(3)] == [200, 200, 429]
    monkeypatch.setattr("sntype.app.runtime.rate_limit._WINDOW_MS", 300)
    with redis_settings() as cache, threaded_server(tmp_path, rate_per_minute=1, **cache) as server:
        for status in (429, 200):
            eventually(lambda status=status: server.client.get("/v1/rules").status_code == status)
