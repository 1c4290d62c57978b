"""A database that a release filled opens whole, and the service carries on from it as that release would have."""

import json
import sqlite3
from contextlib import closing, contextmanager

import psycopg
import pytest
from typer.testing import CliRunner

import sntype
from sntype.app.cli.main import build
from tests.released.exchanges import RECEIVER, recorded, send
from tests.released.scenario import WEBHOOK_SECRET
from tests.support.commands import json_lines
from tests.support.comparing import differences
from tests.support.receiver import receiver
from tests.support.server import eventually, threaded_server
from tests.support.stores import postgresql_database

NEVER = 1e11  # Unix seconds
# A new release answers a resent alert afresh, so the list then counts that answer's warnings.
RENEWED = {"created_at", "updated_at", "fired_at", "warning_count"}
KIND_COLUMNS = {"best_kind", "supernova_probability", "kinds_model"}


@pytest.fixture
def hook():
    with receiver() as running:
        yield running


@pytest.fixture(params=["sqlite", "postgresql"])
def kind(request):
    return request.param


@pytest.fixture
def restored(release, kind, hook, only_supernovae, tmp_path):
    """Gives the settings of a copy of the release's database, whose pending webhook is due at the given time."""

    @contextmanager
    def restore(due_at=NEVER):
        script = (release / f"{kind}.sql").read_text(encoding="utf-8").replace(RECEIVER, hook.url)
        script += f"UPDATE deliveries SET due_at = {due_at};"
        settings = {
            "model_file": release / "model.sntype",
            "kinds_file": only_supernovae,
            "outbound_allow": "127.0.0.1",
        }
        if kind == "sqlite":
            with closing(sqlite3.connect(tmp_path / "old.db")) as connection:
                connection.executescript(script)
            yield settings | {"database_url": f"sqlite:///{tmp_path / 'old.db'}"}
        else:
            with postgresql_database() as url:
                with psycopg.connect(url, client_encoding="utf8") as connection:
                    connection.execute(script)
                yield settings | {"database_url": url}

    return restore


def replayed(path, client, hook, ignore):
    """How the responses differ from the recorded ones."""
    lines = []
    for exchange in recorded(path):
        request = exchange["request"]
        response = send(client, request, hook.url)
        where = f"{request['method']} {request['url']}: "
        lines += differences(exchange["response"], response, ignore=ignore, where=where)
    return lines


def test_it_reads_as_it_did_and_then_takes_new_and_resent_alerts(release, kind, restored, hook, tmp_path):
    with restored() as settings, threaded_server(tmp_path, **settings) as server:
        assert replayed(release / f"reading_{kind}.jsonl", server.client, hook, {"due_at", "next"}) == []
        assert replayed(release / "writing.jsonl", server.client, hook, RENEWED) == []


def test_a_resent_alert_does_not_undo_a_corrected_redshift(release, restored, tmp_path):
    with restored() as settings, threaded_server(tmp_path, **settings) as server:
        before = server.client.get("/v1/candidates?sort=id").json()["items"]
        for exchange in recorded(release / "writing.jsonl")[:4]:
            (result,) = send(server.client, exchange["request"])["body"]["results"]
            assert (result["status"], result["triggers"]) == ("classified", [])
        after = server.client.get("/v1/candidates?sort=id").json()["items"]
    assert differences(before, after, ignore=RENEWED | KIND_COLUMNS) == []
    redshifts = {item["id"]: item["redshift"] for item in before}
    assert [redshifts[name] for name in ("ZTF23invented", "counts/é", "table")] == [0.07, 0.03, 0.07]


def test_its_pending_webhook_is_delivered_with_the_old_secret(restored, hook, tmp_path):
    with restored(due_at=1.0) as settings, threaded_server(tmp_path, **settings) as server:
        eventually(lambda: not server.client.get("/v1/rules/2/deliveries").json()["items"])
    (delivered,) = hook.requests
    trigger = sntype.verify_webhook(delivered.body, dict(delivered.headers), WEBHOOK_SECRET)
    assert (delivered.path, trigger.rule_name, trigger.candidate_id) == ("/hook", "north", "ZTF23invented")


def test_the_client_and_the_event_stream_read_it(restored, tmp_path):
    with restored() as settings, threaded_server(tmp_path, **settings) as server, sntype.Client(server.url) as client:
        assert len(list(client.candidates())) == 6
        assert len(list(client.history("ZTF23invented"))) == 2
        assert client.candidate("ZTF23invented").latest.best_match.light_curves[0].band == "ztfg"
        assert [rule.name for rule in client.rules()] == ["default", "north"]
        first = next(iter(client.triggers()))
        with server.client.stream("GET", "/v1/triggers/stream?cursor=0") as stream:
            event = next(line for line in stream.iter_lines() if line.startswith("data: "))
    assert json.loads(event.removeprefix("data: ")) == first.raw


def test_its_candidates_have_no_kind_until_they_are_reclassified(restored, tmp_path):
    with restored() as settings, threaded_server(tmp_path, **settings) as server:

        def listed(**params):
            items = server.client.get("/v1/candidates", params={"sort": "id", **params}).json()["items"]
            return {item["id"]: item for item in items}

        before = listed()
        assert {(item["best_kind"], item["supernova_probability"]) for item in before.values()} == {(None, None)}
        assert listed(kind="supernova") == {}
        assert listed(kind="supernova,null") == before
        assert "ZTF23invented" in listed(type="Ia", min_probability=0.2)

        # The model of types is the release's own, so only the want of a kind makes them outdated.
        variables = {f"SNTYPE_{name.upper()}": str(value) for name, value in settings.items()}
        result = CliRunner().invoke(build(), ["reclassify"], env=variables, catch_exceptions=False)
        assert "6 reclassified" in result.stdout
        assert {item["kinds_model"] for item in listed().values()} == {server.services.engine.kinds.version}
        assert "ZTF23invented" in listed(kind="supernova", type="Ia")


def test_the_commands_export_it_and_bring_it_up_to_the_shipped_model(release, kind, restored, tmp_path):
    responses = {each["request"]["url"]: each["response"] for each in recorded(release / f"reading_{kind}.jsonl")}
    with restored() as settings:
        variables = {"SNTYPE_DATABASE_URL": settings["database_url"], "SNTYPE_REDIS_URL": None}

        def run(*arguments):
            return CliRunner().invoke(build(), arguments, env=variables, catch_exceptions=False)

        assert run("export-training", str(tmp_path / "typed.jsonl")).exit_code == 0
        assert "6 reclassified" in run("reclassify").stdout
        assert "0 reclassified" in run("reclassify").stdout
    exported = json_lines((tmp_path / "typed.jsonl").read_text())
    assert differences(responses["/v1/exports/training.jsonl"]["body"], exported) == []
