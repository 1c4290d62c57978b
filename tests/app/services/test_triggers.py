"""Rules, and the three ways to receive what they fire."""

import hashlib
import hmac
import json
import socket
import time
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import ExitStack

import pytest

from sntype.app.config import Settings
from sntype.app.runtime.outbound import Outbound
from sntype.app.services.factory import Services
from sntype.app.services.triggers.schemas import CreatedRule, RuleRequest, TriggerPage
from sntype.app.storage.triggers import TriggerStore
from sntype.core.errors import InvalidInputError
from tests.support.receiver import receiver
from tests.support.server import eventually, threaded_server


def fire(client, young, suffix=""):
    return client.post("/v1/alerts", json=young | {"id": young["id"] + suffix}).json()["results"][0]["triggers"]


def poll(client, **params):
    page = client.get("/v1/triggers", params=params).json()
    TriggerPage.model_validate(page, extra="forbid")
    return page


@pytest.fixture
def rule(client):
    """Creates rules, and deletes them afterwards."""
    made = []

    def create(**fields):
        response = client.post("/v1/rules", json=fields)
        assert response.status_code == 201, response.text
        made.append(CreatedRule.model_validate_json(response.text))
        return made[-1]

    yield create
    for each in made:
        client.delete(f"/v1/rules/{each.id}")


def test_the_default_rule_fires_once_with_what_an_observer_needs(client, body, young):
    (fired,) = fire(client, young)
    assert fire(client, young) == fire(client, body | {"photometry": body["photometry"][:10]}) == []
    (trigger,) = poll(client, candidate_id=young["id"])["items"]
    assert (trigger["id"], trigger["rule_name"], trigger["ra"], trigger["dec"]) == (fired, "default", 150.1, 2.2)
    assert trigger["latest"] == {"time": 61012.34, "band": "ztfr", "mag": 17.698, "magerr": 0.048}
    assert trigger["peak"]["time"] == pytest.approx(61020.0, abs=4.0)
    assert trigger["peak"]["mag"] == pytest.approx(17.0, abs=0.5)
    assert client.get(f"/v1/candidates/{young['id']}").json()["triggered"]


def test_what_does_not_fire(client, body, young):
    flat = [{"time": 61000 + 20 * n / 7, "band": "lsstr", "flux": 3600, "fluxerr": 200, "zp": 31.4} for n in range(8)]
    for redshift in (None, 0.05, 0.3):
        assert fire(client, body | {"photometry": flat, "redshift": redshift}, f"flat{redshift}") == []
    assert fire(client, body, "faded") == fire(client, young | {"simulated": True}, "simulated") == []


def test_rules_are_created_listed_and_deleted(client, rule, young):
    north, south = rule(name="north", min_dec=0), rule(name="south", max_dec=0)
    assert [each["name"] for each in client.get("/v1/rules").json()["items"]] == ["default", "north", "south"]
    assert len(fire(client, young)) == 2
    assert (
        client.delete(f"/v1/rules/{south.id}").status_code == client.delete(f"/v1/rules/{north.id}").status_code == 204
    )
    assert client.get(f"/v1/rules/{north.id}").status_code == client.delete(f"/v1/rules/{north.id}").status_code == 404
    assert len(poll(client, rule_id=north.id)["items"]) == len(fire(client, young, "later")) == 1
    assert rule().id > south.id
    for bad in ({"min_declination": 0}, {"min_dec": 10, "max_dec": 0}, {"min_early_ia_probability": 2}):
        assert client.post("/v1/rules", json=bad).status_code == 422
    assert client.get("/v1/rules/first").json()["field"] == "rule_id"


def test_a_trigger_and_its_classification_are_one_transaction(server, young, monkeypatch):
    def broken(*_):
        raise OSError("the last write fails")

    start = poll(server.client, cursor="now")["cursor"]
    with monkeypatch.context() as patch, pytest.raises(OSError, match="last write"):
        patch.setattr(TriggerStore, "add", broken)
        server.services.classifier.ingest(server.services.classifier.prepare(young).submission)
    assert poll(server.client, cursor=start)["items"] == []
    assert len(fire(server.client, young)) == 1
    assert len(server.client.get(f"/v1/candidates/{young['id']}/history").json()["items"]) == 1


def test_polling_during_concurrent_alerts_sees_each_trigger_once(client, young):
    cursor, seen = poll(client, cursor="now")["cursor"], []
    with ThreadPoolExecutor(6) as pool:
        sent = [pool.submit(fire, client, young, str(number % 20)) for number in range(40)]
        while True:
            done = all(each.done() for each in sent)
            page = poll(client, cursor=cursor, limit=3)
            seen, cursor = seen + [item["id"] for item in page["items"]], page["cursor"]
            if done and page["next"] is None:
                break
    assert seen == sorted(number for each in sent for number in each.result())
    assert len(seen) == 20
    assert poll(client, cursor=cursor) == {"items": [], "next": None, "cursor": cursor}
    newest = poll(client, order="desc", limit=2)
    older = poll(client, order="desc", limit=2, cursor=newest["next"])
    assert [item["id"] for item in newest["items"] + older["items"]] == seen[:-5:-1]
    assert client.get("/v1/triggers", params={"cursor": int(cursor) + 1}).json()["field"] == "cursor"


def test_a_later_trigger_cannot_commit_before_an_earlier_one(server, young):
    server.client.post("/v1/classify", json=young).raise_for_status()
    start = poll(server.client, cursor="now")["cursor"]
    with ThreadPoolExecutor(1) as pool:
        with server.services.database.transaction() as slow:
            earlier = TriggerStore(slow).next_id()
            later = pool.submit(fire, server.client, young, "quick")
            assert not wait([later], 0.3).done
            assert poll(server.client, cursor=start)["cursor"] == start
        assert later.result() == [earlier + 1]


def event(lines):
    return dict(line.split(": ", 1) for line in iter(lines.__next__, ""))


def test_a_stream_is_live_and_resumes(client, young, stores, tmp_path):
    with client.stream("GET", "/v1/triggers/stream") as stream:
        assert stream.headers["content-type"].startswith("text/event-stream")
        lines = stream.iter_lines()
        opening = event(lines)["id"]
        fired = fire(client, young)
        live = event(lines)
    assert (live["event"], [json.loads(live["data"])["id"]], int(opening) + 1) == ("trigger", fired, fired[0])
    missed = fire(client, young, "missed")
    with client.stream("GET", f"/v1/triggers/stream?cursor={opening}", headers={"Last-Event-ID": live["id"]}) as stream:
        lines = stream.iter_lines()
        assert [event(lines)["id"], event(lines)["id"]] == [live["id"], str(missed[0])]
        with Services(Settings(**stores, home=tmp_path)) as replica:
            (elsewhere,) = replica.classifier.ingest(
                replica.classifier.prepare(young | {"id": young["id"] + "replica"}).submission
            ).triggers
        assert event(lines)["id"] == str(elsewhere)
    assert client.get("/v1/triggers/stream", headers={"Last-Event-ID": "soon"}).status_code == 422


def test_a_webhook_is_signed_retried_and_never_redirected(client, rule, young):
    with receiver(500, 307) as hook:
        made = rule(webhook_url=f"{hook.url}/hook")
        fire(client, young)
        eventually(lambda: client.get(f"/v1/rules/{made.id}/deliveries").json()["items"] == [])
    assert [request.path for request in hook.requests] == ["/hook"] * 3
    assert hook.requests[2].at - hook.requests[1].at >= 0.1  # twice the first wait
    last = hook.requests[-1]
    signed = last.headers["X-Sntype-Timestamp"].encode() + b"." + last.body
    digest = hmac.new(made.webhook_secret.encode(), signed, hashlib.sha256).hexdigest()
    assert last.headers["X-Sntype-Signature"] == f"sha256={digest}"
    assert [json.loads(last.body)] == poll(client, rule_id=made.id)["items"]
    assert made.webhook_secret not in client.get("/v1/rules").text + client.get(f"/v1/rules/{made.id}").text


def test_a_hanging_receiver_delays_no_other_and_a_dead_one_is_given_up(client, rule, young):
    with socket.create_server(("127.0.0.1", 0)) as silent, receiver() as hook:
        hung = rule(webhook_url=f"http://127.0.0.1:{silent.getsockname()[1]}/")
        rule(webhook_url=hook.url)
        for number in range(6):
            fire(client, young, str(number))
        eventually(lambda: len(hook.requests) == 6)
        assert {each["last_error"] for each in client.get(f"/v1/rules/{hung.id}/deliveries").json()["items"]} == {None}

    def outcomes():
        return [
            (each["status"], each["attempts"]) for each in client.get(f"/v1/rules/{hung.id}/deliveries").json()["items"]
        ]

    eventually(lambda: outcomes() == [("failed", 4)] * 6)


def test_the_outbox_outlives_its_writer_and_replicas_share_it(empty_stores, young, tmp_path):
    settings = empty_stores | {"outbound_allow": "127.0.0.1"}
    with receiver() as hook, ExitStack() as stack:
        with Services(Settings(**settings, home=tmp_path)) as writer:  # it sends no webhooks
            made = writer.rules.create(RuleRequest(webhook_url=hook.url))
            writer.classifier.ingest(writer.classifier.prepare(young).submission)
        replicas = [stack.enter_context(threaded_server(tmp_path, **settings)).client for _ in range(2)]
        for number in range(12):
            fire(replicas[number % 2], young, str(number))
        eventually(lambda: replicas[0].get(f"/v1/rules/{made['id']}/deliveries").json()["items"] == [])
        time.sleep(0.1)
    assert len(hook.requests) == len({request.headers["X-Sntype-Trigger"] for request in hook.requests}) == 13


def test_a_webhook_needs_the_allow_list(plain):
    with receiver() as hook:
        refusal = plain.post("/v1/rules", json={"webhook_url": hook.url}).json()
    assert (refusal["code"], refusal["field"]) == ("target_not_allowed", "webhook_url")


@pytest.mark.parametrize(
    ("entry", "allowed", "refused"),
    [
        (
            "a.test",
            ["https://A.test:8443/x", "http://a.test"],
            ["http://a.test.b.test", "http://a.test@b.test", "ftp://a.test"],
        ),
        ("a.test:443", ["https://a.test/"], ["http://a.test/", "https://a.test:99999/", "https://u:p@a.test/"]),
        ("*.a.test", ["https://x.a.test/"], ["https://xa.test/", "https://a.test/", "", "http://["]),
        (
            "https://a.test/hooks/",
            ["https://a.test/hooks", "https://a.test:443/hooks/1?x=y"],
            [
                "http://a.test/hooks",
                "https://a.test/hooks2",
                "https://a.test/hooks/../x",
                "https://a.test/hooks/%2e%2e/x",
            ],
        ),
    ],
)
def test_allow_list_entries(entry, allowed, refused):
    """Only text is compared: nothing is resolved or sent."""
    guard = Outbound([entry], timeout=1.0)
    assert all(guard.check(url, field="url").host.endswith("a.test") for url in allowed)
    for url in refused:
        with pytest.raises(InvalidInputError):
            guard.check(url, field="url")


def test_a_bad_cursor_is_told_what_a_good_one_is(plain):
    assert plain.get("/v1/triggers?cursor=zz").json()["detail"] == "cursor: must be the `cursor` of an answer, or `now`"
