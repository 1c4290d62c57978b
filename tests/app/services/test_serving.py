"""The reference, the settings, and `sntype serve` as a real process."""

import re
import subprocess
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import httpx
import pytest

from sntype.app.api.schemas import BandDescription, ModelDescription
from sntype.app.config import Settings
from sntype.app.engine.engine import Engine
from sntype.app.services.pages import Page
from tests.support.server import SNTYPE, environment, free_port, running_server

DOCS = Path(__file__).parents[3] / "docs"


def test_every_example_in_the_reference_works(plain):
    document = plain.get("/openapi.json")
    schemas = document.json()["components"]["schemas"]
    assert set(re.findall(r'"\$ref": ?"([^"]+)"', document.text)) <= {
        f"#/components/schemas/{name}" for name in schemas
    }
    tried = 0
    for path, operations in document.json()["paths"].items():
        for method, operation in operations.items():
            for kind, content in operation.get("requestBody", {}).get("content", {}).items():
                if "example" in content:
                    sent = {"json" if kind == "application/json" else "content": content["example"]}
                    response = plain.request(method, path.replace("{id}", "example-ia"), **sent)
                    if path == "/v1/skyportal":  # no example can name a callback that the operator allows
                        assert response.json()["code"] == "target_not_allowed"
                    else:
                        assert response.is_success, (path, response.text)
                    tried += 1
    assert tried >= 7


def test_the_reference_loads_nothing_from_elsewhere(plain):
    page = plain.get("/docs").text
    assets = re.findall(r'(?:src|href)="([^"]+)"', page)
    assert "://" not in page
    assert [plain.get(f"/{asset}").status_code for asset in assets] == [200] * 3


def test_models_and_bands(plain):
    models = Page[ModelDescription].model_validate(plain.get("/v1/models").json(), extra="forbid").items
    assert {model.name: model.installed for model in models} == {"population": True, "paper": False}
    bands = Page[BandDescription].model_validate(plain.get("/v1/bands").json(), extra="forbid").items
    assert {"ztfg", "lssty", "megacam::g"} <= {band.name for band in bands}


def test_routing_errors_are_problems_too(plain):
    for response, status in ((plain.get("/v1/nothing"), 404), (plain.get("/v1/classify"), 405)):
        assert (response.json()["status"], response.headers["content-type"]) == (status, "application/problem+json")


def test_batches_block_neither_the_event_loop_nor_single_requests(plain, body, young, monkeypatch):
    entered, release, compute = threading.Semaphore(0), threading.Event(), Engine.answer

    def held(engine, request):
        if len(request.curve) == 20:
            entered.release()
            assert release.wait(60.0)
        return compute(engine, request)

    monkeypatch.setattr(Engine, "answer", held)
    batch = {"candidates": [body | {"redshift": 0.0399}]}
    with ThreadPoolExecutor(6) as pool:
        batches = [pool.submit(plain.post, "/v1/classify/batch", json=batch) for _ in range(6)]
        assert entered.acquire(timeout=60.0)
        assert plain.get("/healthz").status_code == plain.post("/v1/classify", json=young).status_code == 200
        assert not any(each.done() for each in batches)
        release.set()
    assert [each.result().json()["results"][0]["best_type"] for each in batches] == ["Ia"] * 6


def test_the_manual_names_every_setting():
    named = set(re.findall(r"^\| `SNTYPE_(\w+)`", (DOCS / "settings.md").read_text(), re.MULTILINE))
    assert named == {name.upper() for name in Settings.model_fields}


def test_two_workers_with_keys_serve_and_stop_cleanly(empty_stores, young, tmp_path):
    with running_server(tmp_path, workers=2, api_keys="first-key, second-key", **empty_stores) as server:
        for key, status in (("", 401), ("Bearer first", 401), ("Bearer second-key", 200)):
            assert server.client.get("/v1/rules", headers={"Authorization": key}).status_code == status
        assert httpx.get(f"{server.url}/healthz", trust_env=False).status_code == 200
        with server.client.stream("GET", "/v1/triggers/stream") as stream:
            server.client.post("/v1/alerts", json=young).raise_for_status()
            lines = stream.iter_lines()
            assert young["id"] in next(line for line in lines if line.startswith("data:"))
            server.process.terminate()
            assert not any(lines)  # it ends, and is not cut off
        assert server.process.wait(60.0) == 0
    assert not re.search("Traceback|first-key", server.log.read_text())


@pytest.mark.parametrize(
    ("arguments", "settings", "message"),
    [
        (["--host", "0.0.0.0"], {}, "SNTYPE_API_KEYS"),
        ([], {"threads": "many"}, "SNTYPE_THREADS"),
        ([], {"database_url": "postgresql://me:hush@127.0.0.1:{port}/none"}, "cannot use the database"),
    ],
)
def test_a_bad_start_is_one_message(tmp_path, arguments, settings, message):
    port = free_port()
    env = environment(tmp_path, **{name: value.format(port=port) for name, value in settings.items()})
    ended = subprocess.run(
        [*SNTYPE, "serve", "--port", "0", *arguments], env=env, capture_output=True, text=True, timeout=120
    )
    assert ended.returncode == 1
    assert message in ended.stderr
    assert not re.search("Traceback|hush", ended.stderr)
