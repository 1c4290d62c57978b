"""A stream of a supernova and a star: what is fitted, listed, counted, fired and reclassified."""

import csv
import io

import pytest
from sqlalchemy import update
from typer.testing import CliRunner

import sntype
from sntype.app.cli.main import build
from sntype.app.engine.examples import example_body
from sntype.app.storage.tables import candidates
from tests.support.monitoring import metric

# The same young Ia's curve, so that only the context tells the two apart.
CURVE = example_body() | {"photometry": example_body()["photometry"][:8], "simulated": False, "redshift": None}
_REAL = {"jd": 2461012.84, "isdiffpos": "t", "drb": 0.999, "ssdistnr": -999.0, "ncovhist": 1500}
IN_A_GALAXY = _REAL | {
    "distnr": 3.1,
    "magnr": 18.4,
    "distpsnr1": 3.2,
    "sgscore1": 0.02,
    "srmag1": 17.1,
    "neargaia": 25.0,
    "ndethist": 8,
    "jdstarthist": 2461005.8,
}
ON_A_STAR = _REAL | {
    "distnr": 0.1,
    "magnr": 14.0,
    "sharpnr": 0.0,
    "chinr": 0.5,
    "distpsnr1": 0.1,
    "sgscore1": 1.0,
    "srmag1": 14.0,
    "neargaia": 0.1,
    "maggaia": 14.0,
    "ndethist": 600,
    "jdstarthist": 2458300.0,
}
STAR = CURVE | {"id": "star", "context": ON_A_STAR}


def send(client, alert, **params):
    (result,) = client.post("/v1/alerts", json=alert, params=params).raise_for_status().json()["results"]
    return result


def listed(client, **params):
    return {item["id"]: item for item in client.get("/v1/candidates", params=params).json()["items"]}


@pytest.fixture(scope="module")
def answers(client):
    client.post("/v1/rules", json={"min_early_ia_probability": 0.0}).raise_for_status()
    return {
        "ia": send(client, CURVE | {"id": "ia", "context": IN_A_GALAXY}),
        "skipped": send(client, STAR | {"id": "skipped"}),
        "fitted": send(client, STAR | {"id": "fitted"}, skip_junk=False),
    }


@pytest.mark.parametrize(
    ("keys", "query", "status"),
    [
        ({}, {}, "unclassified"),
        ({}, {"skip_junk": False}, "classified"),
        ({"skip_junk": False}, {}, "classified"),
        ({"skip_junk": False}, {"skip_junk": True}, "classified"),
        ({"skip_junk": True}, {"skip_junk": False}, "unclassified"),
    ],
)
def test_junk_is_skipped_unless_the_body_or_else_the_query_says_not(plain, keys, query, status):
    result = send(plain, STAR | keys, store=False, **query)
    assert (result["status"], result["best_kind"], result["anomalous"]) == (status, "star", True)


def test_only_alerts_skip_junk(plain):
    assert plain.post("/v1/classify", json=STAR | {"store": False}).json()["status"] == "classified"
    send(plain, STAR)
    assert send(plain, {"id": "star", "redshift": 0.04})["status"] == "unclassified"  # by the stored context
    fitted = plain.post("/v1/candidates/star/reclassify").json()
    assert (fitted["status"], fitted["best_kind"]) == ("classified", "star")


@pytest.mark.parametrize(
    ("keys", "query", "name"),
    [
        ({}, {}, "vetted"),
        ({"context": IN_A_GALAXY}, {}, "stream"),
        ({"context": IN_A_GALAXY}, {"kinds": "vetted"}, "vetted"),
        ({"priors": {"rates": "flat"}}, {"kinds": "flat"}, "flat"),
        ({"priors": {"kinds": "stream"}}, {"kinds": "flat"}, "stream"),
    ],
)
def test_the_priors_are_the_bodys_or_the_querys_or_follow_the_context(plain, keys, query, name):
    assert send(plain, CURVE | keys, store=False, **query)["kind_priors"]["name"] == name


def test_an_unknown_preset_is_refused(plain):
    assert plain.post("/v1/alerts?kinds=raw", json=CURVE).json()["field"] == "kinds"


def test_no_filter_or_sort_puts_a_star_among_type_ia(client, answers):
    assert answers["fitted"]["best_type"] == answers["ia"]["best_type"] == "Ia"
    for query in ({"type": "Ia"}, {"min_probability": 0.0}, {"kind": "supernova"}, {"min_supernova": 0.5}):
        assert list(listed(client, **query)) == ["ia"], query
    for sort in ("probability", "ia_probability", "early_ia_probability", "supernova_probability"):
        assert next(iter(listed(client, sort=sort))) == "ia", sort

    star = listed(client, kind="star")["fitted"]
    assert star["supernova_probability"] == answers["fitted"]["kinds"]["supernova"]
    assert {star[name] for name in ("best_type", "probability", "ia_probability", "peak_time", "redshift")} == {None}
    assert listed(client)["ia"]["probability"] == answers["ia"]["probabilities"]["Ia"]


def test_the_csv_and_the_client_have_the_kind(server, answers):
    text = server.client.get("/v1/exports/candidates.csv?kind=star&sort=id").content.decode("utf-8-sig")
    rows = csv.DictReader(io.StringIO(text))
    assert rows.fieldnames[-4:] == ["updated_at", "best_kind", "supernova_probability", "kinds_model"]
    found = [(row["id"], row["best_kind"], row["best_type"]) for row in rows]
    assert found == [("skipped", "star", ""), ("fitted", "star", "")]
    with sntype.Client(server.url) as client:
        assert [item["id"] for item in client.candidates(kind=["AGN", "supernova"])] == ["ia"]


def test_only_the_supernova_fires(server, answers):
    with sntype.Client(server.url) as client:
        fired = {(trigger.candidate_id, trigger.supernova_probability) for trigger in client.triggers()}
    assert fired == {("ia", answers["ia"]["kinds"]["supernova"])}


def test_the_metrics_count_no_star_as_a_ia(client, answers):
    types = [metric(client, "classifications_total", best_type=name) for name in ("Ia", "not_supernova", "none")]
    assert types == [1, 1, 1]
    assert [metric(client, "kinds_total", best_kind=name) for name in ("supernova", "star")] == [1, 2]


def test_another_model_of_kinds_makes_a_candidate_outdated(server, stores, answers):
    def reclassify():
        variables = {f"SNTYPE_{name.upper()}": value for name, value in stores.items()}
        return CliRunner().invoke(build(), ["reclassify"], env=variables, catch_exceptions=False).stdout

    assert reclassify().startswith("0 reclassified")
    with server.services.database.transaction() as connection:
        connection.execute(update(candidates).values(kinds_model="older"))
        connection.execute(update(candidates).where(candidates.c.id == "ia").values(best_kind="CV", best_type=None))
    changed, total = reclassify().splitlines()
    assert changed == "ia: CV -> Ia"
    assert total.startswith("3 reclassified")
    assert total.endswith("1 of another kind; 0 of another type; 0 failed.")
    statuses = {name: item["status"] for name, item in listed(server.client).items()}
    assert statuses == {"ia": "classified", "fitted": "classified", "skipped": "unclassified"}
    assert reclassify().startswith("0 reclassified")
