"""Replicas hold no state of their own, and stored candidates outlive a model."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest
from typer.testing import CliRunner

from sntype.app.cli.main import build
from sntype.core.models.population import SHIPPED_MODEL
from sntype.core.models.population.parameters import Parameters
from tests.support.server import running_server, threaded_server
from tests.support.stores import store_settings


@pytest.fixture(scope="module")
def replicas(tmp_path_factory):
    folder = tmp_path_factory.mktemp("replicas")
    with (
        store_settings("postgresql", folder) as stores,
        running_server(folder, **stores) as one,
        running_server(folder, **stores) as other,
    ):
        yield one.client, other.client


@pytest.fixture(scope="module")
def alone(tmp_path_factory):
    with threaded_server(tmp_path_factory.mktemp("alone")) as server:
        yield server.client


def nights(body):
    return [body | {"photometry": body["photometry"][start : start + 2]} for start in range(0, 20, 2)]


def without(items, *keys):
    return [{key: value for key, value in item.items() if key not in keys} for item in items]


def record(client, name):
    """The photometry, history and triggers of a candidate, less the clock and the numbering."""
    history = client.get(f"/v1/candidates/{name}/history", params={"inputs": True}).json()["items"]
    fired = client.get("/v1/triggers", params={"candidate_id": name}).json()["items"]
    points = client.get(f"/v1/candidates/{name}").json()["photometry"]
    return points, without(history, "created_at"), without(fired, "id", "cursor", "fired_at")


def test_two_replicas_taking_turns_end_as_one_would(replicas, alone, fresh):
    def replay(body):
        for night, alert in enumerate(nights(body)):
            for client in (replicas[night % 2], replicas[1 - night % 2], alone):  # the second is a retry
                client.post("/v1/alerts", json=alert).raise_for_status()

    bodies = [fresh(20) for _ in range(4)]
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(replay, bodies))
    for body in bodies:
        points, history, fired = expected = record(alone, body["id"])
        assert (len(points), len(history), len(fired)) == (20, 10, 1)
        assert record(replicas[0], body["id"]) == record(replicas[1], body["id"]) == expected


def test_two_replicas_racing_on_one_object_lose_and_repeat_nothing(replicas, alone, fresh):
    for body in [fresh(20) for _ in range(3)]:
        rising = nights(body)[:4]
        with ThreadPoolExecutor(8) as pool:
            sent = [pool.submit(client.post, "/v1/alerts", json=alert) for alert in rising for client in replicas]
        assert all(each.result().is_success for each in sent)
        for alert in rising:
            alone.post("/v1/alerts", json=alert).raise_for_status()
        (points, history, fired), (all_points, ordered, _) = (record(each, body["id"]) for each in (replicas[0], alone))
        assert [len(entry["input"]["photometry"]) for entry in history] == [2, 4, 6, 8]
        assert (points, history[-1], len(fired)) == (all_points, ordered[-1], 1)


@pytest.mark.parametrize("kind", ["sqlite", "postgresql"])
def test_stored_candidates_are_reclassified_with_a_new_model(kind, fresh, tmp_path):
    shipped = Parameters.load(SHIPPED_MODEL)
    replace(shipped, rates=dict.fromkeys(shipped.types, 1 / len(shipped.types))).save(tmp_path / "new.sntype")
    with store_settings(kind, tmp_path) as stores, threaded_server(tmp_path, **stores) as server:
        env = {f"SNTYPE_{name.upper()}": value for name, value in stores.items()}

        def reclassify(*flags, **more):
            return CliRunner().invoke(build(), ["reclassify", *flags], env=env | more, catch_exceptions=False).stdout

        names = [server.client.post("/v1/alerts", json=fresh()).json()["results"][0]["id"] for _ in range(3)]
        before, new = (
            [record(server.client, name) for name in names],
            {"SNTYPE_MODEL_FILE": str(tmp_path / "new.sntype")},
        )
        assert reclassify().startswith("0 reclassified")
        assert reclassify("--dry-run", **new).startswith("3 would be")
        assert reclassify(**new).startswith("3 reclassified")
        assert reclassify(**new).startswith("0 reclassified")
        for name, (points, (first,), fired) in zip(names, before, strict=True):
            same_points, (kept, added), same_fired = record(server.client, name)
            assert (same_points, kept, same_fired) == (points, first, fired)
            assert added["model"]["version"] != first["model"]["version"]
