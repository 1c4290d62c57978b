"""Keys, and what protects a server that has none."""

import re
from pathlib import Path

import httpx
import pytest
import yaml

from sntype.app.config import load_settings
from sntype.core.errors import InvalidInputError
from tests.support.server import threaded_server

FRIEND = "https://tom.example.org"
READER = {"Authorization": "Bearer reading-key"}


@pytest.fixture(scope="module")
def keyed(tmp_path_factory):
    keys = {"api_keys": "writing-key", "read_only_api_keys": "reading-key", "allowed_origins": FRIEND}
    with threaded_server(tmp_path_factory.mktemp("keyed"), **keys) as server:
        yield server


@pytest.fixture(scope="module")
def keyless(tmp_path_factory):
    allowed = {"allowed_origins": "HTTPS://tom.example.org:443/", "allowed_hosts": "sntype.internal"}
    with threaded_server(tmp_path_factory.mktemp("keyless"), **allowed) as server:
        yield server


def operations(client):
    paths = client.get("/openapi.json").json()["paths"]
    return [(method, path, operation) for path in paths for method, operation in paths[path].items()]


def test_every_v1_route_needs_a_key(keyed):
    guarded = [(method, path) for method, path, _ in operations(keyed.client) if path.startswith("/v1/")]
    assert len(guarded) > 20
    with httpx.Client(base_url=keyed.url, trust_env=False) as stranger:
        for method, path in guarded:
            for headers in ({}, {"Authorization": "Bearer writing-ke"}, {"Authorization": "Basic writing-key"}):
                response = stranger.request(method, re.sub(r"{.*?}", "1", path), headers=headers)
                assert (response.status_code, response.headers["www-authenticate"]) == (401, "Bearer"), path
        assert stranger.get("/%761/candidates/").status_code in (401, 404)
        assert [stranger.get(path).status_code for path in ("/", "/docs", "/readyz", "/metrics")] == [200] * 4


def test_a_read_only_key_changes_nothing_on_any_route(keyed, fresh):
    def everything():
        return [keyed.client.get(f"/v1/{what}").json() for what in ("candidates", "rules", "triggers")]

    keyed.client.post("/v1/alerts", json=fresh() | {"id": "1"}).raise_for_status()
    before, refused = everything(), set()
    for method, path, operation in operations(keyed.client):
        if method != "get":
            example = operation.get("requestBody", {}).get("content", {}).get("application/json", {}).get("example")
            response = keyed.client.request(method, re.sub(r"{.*?}", "1", path), json=example, headers=READER)
            assert response.status_code in (200, 403), path
            refused |= {path.rpartition("/")[2]} if response.status_code == 403 else set()
    assert refused == {"classify", "batch", "alerts", "reclassify", "label", "rules", "{rule_id}", "skyportal"}
    assert everything() == before


def test_a_read_only_key_reads_and_computes(keyed, fresh):
    keyed.client.post("/v1/alerts", json=(stored := fresh())).raise_for_status()
    assert keyed.client.get(f"/v1/candidates/{stored['id']}", headers=READER).status_code == 200
    for path, body in (
        ("classify", fresh() | {"id": None}),
        ("alerts?store=false", fresh()),
        (f"candidates/{stored['id']}/reclassify", {"store": False}),
    ):
        assert '"best_type":"Ia"' in keyed.client.post(f"/v1/{path}", json=body, headers=READER).text


def test_only_a_listed_origin_is_given_leave(keyed):
    asking = {"Access-Control-Request-Method": "POST", "Access-Control-Request-Headers": "authorization"}
    for origin, granted in ((FRIEND, FRIEND), (f"{FRIEND}.evil.example", None)):
        response = httpx.options(f"{keyed.url}/v1/classify", headers=asking | {"Origin": origin}, trust_env=False)
        assert response.headers.get("access-control-allow-origin") == granted
    refusal = httpx.get(f"{keyed.url}/v1/rules", headers={"Origin": FRIEND}, trust_env=False)
    assert (refusal.status_code, refusal.headers["access-control-allow-origin"]) == (401, FRIEND)


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({}, 200),
        ({"Origin": "{url}"}, 200),
        ({"Origin": "{url}", "Sec-Fetch-Site": "same-origin"}, 200),
        ({"Origin": FRIEND, "Sec-Fetch-Site": "cross-site"}, 200),
        ({"Origin": "https://evil.example"}, 403),
        ({"Origin": "null"}, 403),
        ({"Origin": "http://127.0.0.1:1", "Sec-Fetch-Site": "same-site"}, 403),
        ({"Sec-Fetch-Site": "cross-site"}, 403),
    ],
)
def test_with_no_keys_another_page_cannot_write(keyless, fresh, headers, status):
    body, sent = fresh(), {name: value.format(url=keyless.url) for name, value in headers.items()}
    assert keyless.client.post("/v1/alerts", json=body, headers=sent).status_code == status
    assert keyless.client.get(f"/v1/candidates/{body['id']}").is_success == (status == 200)


def test_with_no_keys_a_rebound_name_cannot_even_read(keyless, keyed):
    for host in ("localhost:8000", "LOCALHOST.", "app.localhost", "[::1]:8000", "192.0.2.1", "sntype.internal:80"):
        assert keyless.client.get("/v1/rules", headers={"Host": host}).status_code == 200
    for host in ("evil.example", "localhost.evil.example:8000", "127.0.0.1.evil.example"):
        assert keyless.client.get("/v1/rules", headers={"Host": host}).json()["code"] == "host_not_allowed"
    assert keyed.client.get("/v1/rules", headers={"Host": "sntype.example.org"}).status_code == 200


def test_a_wildcard_origin_opens_no_keyless_server_to_writes(tmp_path, fresh):
    with threaded_server(tmp_path, allowed_origins="*") as server:
        assert server.client.post("/v1/alerts", json=fresh(), headers={"Origin": FRIEND}).status_code == 403


def test_an_origin_that_no_browser_would_send_is_a_bad_setting(monkeypatch):
    monkeypatch.setenv("SNTYPE_ALLOWED_ORIGINS", "tom.example.org")
    with pytest.raises(InvalidInputError, match="SNTYPE_ALLOWED_ORIGINS"):
        load_settings()


def test_compose_has_no_default_secret_and_publishes_only_the_service():
    services = yaml.safe_load((Path(__file__).parents[3] / "docker-compose.yml").read_text())["services"]
    assert [name for name, service in services.items() if "ports" in service] == ["sntype"]
    given = [item for service in services.values() for item in service.get("environment", {}).items()]
    secrets = [value for name, value in given if re.search("PASSWORD|KEYS", name)]
    assert len(secrets) >= 3
    assert all(re.fullmatch(r"\$\{\w+:(\?.*|-)\}", value) for value in secrets)
