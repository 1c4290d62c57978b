import json
import threading
import time
from contextlib import contextmanager
from email.utils import formatdate
from http.server import BaseHTTPRequestHandler, HTTPServer
from itertools import islice

import pytest

import sntype
from tests.support.commands import as_csv, supernova
from tests.support.receiver import receiver
from tests.support.server import eventually, free_port, threaded_server


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with threaded_server(
        tmp_path_factory.mktemp("server"), api_keys="a-key-for-the-client", outbound_allow="127.0.0.1"
    ) as running:
        yield running


@pytest.fixture(scope="module")
def client(server):
    with sntype.Client(server.url, "a-key-for-the-client") as connected:
        yield connected


@contextmanager
def scripted(*replies):
    """Answers with each (status, headers, JSON) in turn. A status of None drops the connection."""
    pending, seen = list(replies), []

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            self.rfile.read(int(self.headers.get("content-length", 0)))
            seen.append((time.monotonic(), self.path, self.headers.get("idempotency-key")))
            status, headers, body = pending.pop(0)
            if status:
                self.send_response(status)
                for header in headers.items():
                    self.send_header(*header)
                self.end_headers()
                self.wfile.write(json.dumps(body).encode())

        do_GET = do_POST

    with HTTPServer(("127.0.0.1", 0), Handler) as stand_in:
        threading.Thread(target=stand_in.serve_forever, args=(0.02,), daemon=True).start()
        with sntype.Client(f"http://127.0.0.1:{stand_in.server_port}", retries=3, backoff=0.01) as connected:
            yield connected, seen
        stand_in.shutdown()


def test_server_and_process_agree_and_odd_ids_round_trip(client):
    body = supernova("a/b é?..")
    assert client.classify(body).probabilities == pytest.approx(sntype.classify(body).probabilities)
    assert (len(client.candidate(body["id"]).photometry), client.candidate(body["id"]).latest.best_type) == (20, "Ia")
    assert [result.best_type for result in client.history(body["id"])] == ["Ia"]


def test_batches_alerts_and_pages(client):
    results = client.classify_all([supernova("page1"), supernova("page2"), supernova("bad") | {"redshift": 40}])
    assert [result.status for result in results] == ["classified", "classified", "error"]
    assert "redshift" in results[2].reason
    assert client.send_alert(as_csv(supernova()).encode(), id="page3", redshift=0.04)[0].best_type == "Ia"
    assert sorted(item["id"] for item in client.candidates(q="page", limit=1)) == ["page1", "page2", "page3"]


def test_refusals_carry_the_services_words(server, client):
    with pytest.raises(sntype.ServiceError) as caught:
        client.classify(supernova(), redshift=40)
    assert (caught.value.status, caught.value.field) == (422, "redshift")
    with sntype.Client(server.url) as stranger, pytest.raises(sntype.ServiceError) as caught:
        stranger.rules()
    assert caught.value.status == 401


def test_triggers_resume_and_follow_and_webhooks_verify(client):
    with receiver() as hook:
        rule = client.create_rule("mine", min_early_ia_probability=0.5, webhook_url=hook.url)
        client.send_alert(supernova("young1", 6))
        (first,) = client.triggers(rule_id=rule.id)
        (request,) = eventually(lambda: hook.requests)
        threading.Timer(0.2, client.send_alert, [supernova("young2", 6)]).start()
        second = next(client.triggers(first.cursor, rule_id=rule.id, follow=True, interval=0.05))
    assert (first.candidate_id, second.candidate_id, first.peak.time > first.latest.time) == ("young1", "young2", True)
    assert sntype.verify_webhook(request.body, request.headers, rule.webhook_secret) == first
    with pytest.raises(sntype.SntypeError, match="signature"):
        sntype.verify_webhook(request.body + b" ", request.headers, rule.webhook_secret)
    with pytest.raises(sntype.SntypeError, match="too old"):
        sntype.verify_webhook(request.body, request.headers, rule.webhook_secret, max_age=-1)
    client.delete_rule(rule.id)
    assert rule.id not in [other.id for other in client.rules()]


@pytest.mark.parametrize("as_date", [False, True])
def test_retry_after_is_honoured_and_a_retry_repeats_its_key(as_date):
    busy = (429, {"Retry-After": formatdate(time.time() + 2.9, usegmt=True) if as_date else "1"}, {})
    with scripted(busy, (None, {}, {}), (502, {}, ""), (200, {}, {"status": "unclassified"})) as (client, seen):
        assert client.classify(supernova()).status == "unclassified"
    assert seen[1][0] - seen[0][0] >= (0.5 if as_date else 1.0)
    assert len({key for *_, key in seen} - {None}) == 1


def test_retries_end_and_never_make_a_second_rule():
    with (
        scripted(*[(503, {}, {"detail": "down"})] * 4) as (client, seen),
        pytest.raises(sntype.ServiceError, match="down"),
    ):
        client.rules()
    assert len(seen) == 4
    with scripted((None, {}, {})) as (client, seen), pytest.raises(sntype.ServiceError):
        client.create_rule("once")
    assert len(seen) == 1
    with (
        sntype.Client(f"http://127.0.0.1:{free_port()}", backoff=0.001) as client,
        pytest.raises(sntype.ServiceError) as caught,
    ):
        client.rules()
    assert (caught.value.code, caught.value.status) == ("unreachable", None)


def test_following_outlasts_an_outage_without_losing_its_place():
    def page(number):
        trigger = {"id": number, "fired_at": "2026-01-01T00:00:00Z", "latest": None, "peak": None}
        return 200, {}, {"items": [trigger], "next": None, "cursor": str(number)}

    with scripted(page(1), *[(503, {}, {})] * 6, page(2)) as (client, seen):
        assert [trigger.id for trigger in islice(client.triggers(follow=True, interval=0.01), 2)] == [1, 2]
    assert seen[-1][1] == "/v1/triggers?cursor=1"
