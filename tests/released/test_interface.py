"""Whatever a release offered is still there, and takes what it took. Anything may be added that is optional."""

import json

import pytest

from sntype.app.config import load_settings, unknown_variables
from tests.released import http_interface, python_interface
from tests.released.exchanges import RECEIVER, send
from tests.released.scenario import FILLING
from tests.support.comparing import differences
from tests.support.receiver import receiver
from tests.support.server import eventually, running_server

POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")
WORDS = {"SNTYPE_LOG_LEVEL": "error", "SNTYPE_LOG_FORMAT": "text", "SNTYPE_ALLOWED_ORIGINS": RECEIVER}


@pytest.fixture(scope="module")
def server(release, tmp_path_factory):
    """`sntype serve`, after enough work for every metric to have a value."""
    settings = {"outbound_allow": "127.0.0.1", "model_file": release / "model.sntype"}
    with receiver() as hook, running_server(tmp_path_factory.mktemp("server"), **settings) as running:
        for request in FILLING:
            send(running.client, request, hook.url)
        eventually(lambda: not running.client.get("/v1/rules/2/deliveries").json()["items"])
        yield running


def test_routes_with_their_parameters_and_fields(promised, server):
    routes = http_interface.routes(server.client.get("/openapi.json").json())
    assert set(promised["routes"]) <= set(routes)
    broken = []
    for route, statements in promised["routes"].items():
        old = set(statements)
        new = set(routes[route])
        broken += [f"{route}: no longer {line}" for line in old - new if not line.endswith(" is required")]
        broken += [f"{route}: now {line}" for line in new - old if _newly_required(line, old)]
    assert sorted(broken) == []


def _newly_required(statement, old):
    """A key that is required within a new, optional object breaks no client."""
    if not statement.endswith(" is required"):
        return False
    parent = statement.rpartition(".")[0]
    return not statement.startswith("body") or f"{parent} is object" in old


@pytest.mark.parametrize("path", ["/healthz", "/readyz", "/docs", "/", "/v1/models", "/v1/bands"])
def test_pages_that_describe_the_service(server, path):
    assert server.client.get(path, follow_redirects=True).status_code == 200


def test_metrics_with_their_labels(promised, server):
    assert set(promised["metrics"]) <= set(http_interface.metrics(server.client.get("/metrics").text))


def test_the_log_of_requests(promised, server):
    server.client.get("/v1/rules", headers={"X-Request-ID": "a-marked-request"})
    (line,) = [json.loads(line) for line in server.log.read_text().splitlines() if "a-marked-request" in line]
    assert line["logger"] == promised["request_log"]["logger"]
    assert set(promised["request_log"]["keys"]) <= set(line)


def test_commands_with_their_arguments_and_flags(promised):
    commands = python_interface.commands()
    assert differences(promised["commands"], commands) == []
    for name, old in promised["commands"].items():
        added = {flag: each for flag, each in commands[name]["flags"].items() if flag not in old["flags"]}
        assert [flag for flag, each in added.items() if each["required"]] == []


def test_settings_keep_their_defaults(promised):
    assert differences(promised["settings"], python_interface.settings()) == []


def test_each_variable_changes_the_settings(promised, monkeypatch):
    for variable in promised["settings"]:
        monkeypatch.delenv(variable, raising=False)
    defaults = load_settings()
    for variable in promised["settings"]:
        with monkeypatch.context() as patch:
            patch.setenv(variable, WORDS.get(variable, "7"))
            assert load_settings() != defaults, variable
            assert variable not in unknown_variables()


def test_python_names_with_their_fields_and_methods(promised):
    package = python_interface.package()
    assert set(promised["package"]) <= set(package)
    for name, old in promised["package"].items():
        new = package[name]
        for part in ("keys", "bases", "calls"):
            assert set(old.get(part, ())) <= set(new.get(part, ())), name
        assert set(old.get("attributes", ())) <= {*new.get("attributes", ()), *new.get("fields", ())}, name
        fields = old.get("fields", [])
        assert new.get("fields", [])[: len(fields)] == fields, name
        for method, parameters in old.get("calls", {}).items():
            assert _broken_calls(parameters, new["calls"][method]) == [], f"{name} {method}"


def _broken_calls(old, new):
    """The parameters for which a call that suited ``old`` would fail, or mean something else."""
    broken = []
    now = {name: (place, kind, default) for place, (name, kind, default) in enumerate(new)}
    for place, (name, kind, default) in enumerate(old):
        new_place, new_kind, new_default = now.pop(name, (None, None, None))
        moved = kind in POSITIONAL and new_place != place
        if new_kind != kind or moved or default not in (None, new_default):
            broken.append(name)
    added = [name for name, (_, kind, default) in now.items() if default is None and not kind.startswith("VAR_")]
    return broken + added
