"""Metrics, logs and starting up."""

import asyncio
import logging
import threading

import httpx
import numba
import pytest

from sntype.app.engine.engine import Engine
from sntype.app.engine.warming import warm_up
from tests.support.monitoring import log_lines, metric, workers
from tests.support.server import eventually, running_server, threaded_server


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with running_server(tmp_path_factory.mktemp("workers"), workers=2, api_keys="hushed-key") as running:
        eventually(lambda: len(workers(running)) == 2, 300.0)
        yield running


def test_metrics_add_up_over_workers_and_outlive_them(server, fresh):
    def counts():
        with httpx.Client(base_url=server.url, trust_env=False) as client:
            return {
                metric(client, "requests_total", route="/v1/alerts", status="200"),
                metric(client, "request_duration_seconds_count", route="/v1/alerts"),
                metric(client, "classifications_total", best_type="Ia", cache="miss"),
                metric(client, "triggers_total"),
            }

    for idle in (both := workers(server)):  # so that each takes its turn
        idle.suspend()
        try:
            for _ in range(5):
                httpx.post(f"{server.url}/v1/alerts", json=fresh(), headers=server.client.headers, trust_env=False)
        finally:
            idle.resume()
    assert {line["pid"] for line in log_lines(server) if line.get("path") == "/v1/alerts"} == {w.pid for w in both}
    assert counts() == {10}
    both[0].kill()
    both[0].wait(60.0)
    assert counts() == {10}


def test_no_client_can_add_a_series(server):
    headers = {"Connection": "close"}
    for path in ("/v1/candidates/whatever-id", "/whatever-path"):
        assert server.client.get(path, headers=headers).status_code == 404
    assert "whatever" not in server.client.get("/metrics", headers=headers).text


def test_each_request_is_logged_with_its_id_and_no_key(server):
    def ask(**headers):
        return server.client.get("/v1/rules?key=hushed-key", headers=headers | {"Connection": "close"})

    assert ask(**{"X-Request-ID": "broker-17"}).headers["x-request-id"] == "broker-17"
    refused = ask(**{"X-Request-ID": 'not "fit"', "Authorization": "Bearer hushed-wrong"}).headers["x-request-id"]
    lines = {line.get("request_id"): line for line in log_lines(server)}
    assert [(lines[name]["path"], lines[name]["status"]) for name in ("broker-17", refused)] == [
        ("/v1/rules", 422),
        ("/v1/rules", 401),
    ]
    assert "hushed" not in server.log.read_text()


def test_a_fault_of_ours_is_a_problem_that_can_be_traced(tmp_path, fresh, monkeypatch, caplog):
    with threaded_server(tmp_path) as server, caplog.at_level(logging.ERROR):
        monkeypatch.setattr(Engine, "answer", lambda *_: 1 / 0)
        response = server.client.post("/v1/classify", json=fresh(), headers={"X-Request-ID": "mine"})
        assert (response.json()["code"], response.headers["x-request-id"]) == ("internal_error", "mine")
        assert metric(server.client, "requests_total", status="500") == 1
    assert "ZeroDivisionError" in caplog.text
    assert "ZeroDivisionError" not in response.text


def test_a_server_that_is_compiling_is_alive_but_not_ready(tmp_path, monkeypatch):
    compiled = threading.Event()
    monkeypatch.setattr("sntype.app.api.main._WARM_SECONDS", 0.01)
    monkeypatch.setattr(Engine, "classify", lambda *_: compiled.wait(60.0))
    with threaded_server(tmp_path, warm=False) as server:
        client = server.client
        assert (client.get("/healthz").status_code, client.get("/readyz").status_code) == (200, 503)
        compiled.set()
        eventually(lambda: client.get("/readyz").is_success)


def test_a_kernel_that_is_not_cached_is_left_to_another_process(monkeypatch, caplog, capfd):
    kernel = numba.njit(lambda: 1)
    calls = []

    def run_every_kernel(engine, model_name):
        calls.append("Compiling" in caplog.text)
        kernel()

    monkeypatch.setattr("sntype.app.engine.warming.run_every_kernel", run_every_kernel)
    asyncio.run(warm_up(engine=None))
    assert calls == [False, True]  # stopped at once, and then tried again in full
    assert capfd.readouterr() == ("", "")  # the other process did not fail, and added nothing to the log
