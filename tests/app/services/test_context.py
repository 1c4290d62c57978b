"""An alert's context and a host, through HTTP: what is refused, stored, merged and exported."""

import itertools
import json

import pytest

from sntype.app.services.candidates.schemas import CandidateDetail
from tests.support.answers import conforming
from tests.support.packets import OBJECT_ID, rubin_alert, rubin_source, ztf_alert, ztf_point

CONTEXT = {"jd": 2461012.84, "drb": 0.99, "distpsnr1": 3.0, "sgscore1": 0.02, "ssdistnr": -999.0}
HOST = {"offset_arcsec": 3.0, "mag": {"sdssr": 17.5}, "photoz": 0.05, "photoz_error": 0.02}


def send(client, alert, **params):
    (result,) = client.post("/v1/alerts", json=alert, params=params).raise_for_status().json()["results"]
    return result


def detail(client, name):
    return conforming(CandidateDetail, client.get(f"/v1/candidates/{name}").json())


def history(client, name):
    return client.get(f"/v1/candidates/{name}/history?inputs=true&curves=false").json()["items"]


def test_they_are_stored_shown_kept_in_the_history_and_exported(client, young):
    as_brokers_write = CONTEXT | {"drb": "0.99", "sgmag1": -999.0, "rb": "null", "nid": 7, "ssnamenr": "null"}
    host = HOST | {"mag": {"sdssr": 17.5, "sdssg": 99.0}}
    assert send(client, young | {"context": as_brokers_write, "host": host})["warnings"] == []
    client.put(f"/v1/candidates/{young['id']}/label", json={"spectroscopic_type": "SN Ia"})

    (entry,) = history(client, young["id"])
    (exported,) = [json.loads(line) for line in client.get("/v1/exports/training.jsonl").iter_lines()]
    for shown in (detail(client, young["id"]), entry["input"], exported):
        assert (shown["context"], shown["host"]) == (CONTEXT, HOST)
    replayed = client.post("/v1/classify", json=entry["input"] | {"store": False}).json()
    assert (replayed["kinds"], replayed["probabilities"]) == (entry["kinds"], entry["probabilities"])


def test_a_candidate_with_neither_shows_null(plain, young):
    send(plain, young)
    shown = detail(plain, young["id"])
    assert (shown["context"], shown["host"]) == (None, None)


@pytest.mark.parametrize(
    ("keys", "field"),
    [
        ({"context": {"sgscore1": "high"}}, "context.sgscore1"),
        ({"context": {"reliability": [1]}}, "context.reliability"),
        ({"context": [1]}, "context"),
        ({"host": {"offset_arcsec": "near"}}, "host.offset_arcsec"),
        ({"host": {"mag": 18.0}}, "host.mag"),
        ({"priors": {"kinds": "raw"}}, "priors.kinds"),
        ({"priors": {"kinds": {"quasar": 1.0}}}, "priors.kinds"),
        ({"skip_junk": "perhaps"}, "skip_junk"),
    ],
)
@pytest.mark.parametrize("route", ["classify", "alerts"])
def test_a_bad_body_is_refused_and_stores_nothing(plain, young, route, keys, field):
    response = plain.post(f"/v1/{route}", json=young | keys)
    assert response.status_code == 422
    assert response.json()["field"].startswith(field)
    assert plain.get(f"/v1/candidates/{young['id']}").status_code == 404


def test_a_bad_value_in_a_packet_is_only_a_warning(plain):
    result = send(plain, ztf_alert(ztf_point(9, 18.9, drb=0.99, sgscore1="high")), store=False, inputs=True)
    assert "context_dropped" in [warning["code"] for warning in result["warnings"]]
    assert result["input"]["context"] == {"jd": 2460009.5, "isdiffpos": 1.0, "drb": 0.99}


def test_alerts_give_the_latest_detections_context_in_any_order(plain, young):
    detections = [
        ztf_point(1, 19.5, drb=0.6, ssdistnr=2.0, fwhm=2.0),
        ztf_point(2, 19.2, drb=0.7, fwhm=3.0, distpsnr1=3.0),
        ztf_point(3, 18.9, drb=0.8),
    ]
    for number, order in enumerate(itertools.permutations(detections)):
        name = f"{young['id']}-{number}"
        for detection in order:
            send(plain, ztf_alert(detection) | {"objectId": name})
        assert detail(plain, name)["context"] == {"jd": 2460003.5, "isdiffpos": 1.0, "drb": 0.8, "distpsnr1": 3.0}


def test_both_surveys_fields_are_kept_and_plain_photometry_erases_neither(plain, young):
    send(plain, young | {"context": CONTEXT, "host": HOST})
    send(plain, {"id": young["id"], "context": {"reliability": 0.9, "ssObjectId": 0}})
    send(plain, young | {"photometry": young["photometry"][:2]})
    shown = detail(plain, young["id"])
    assert (shown["context"], shown["host"]) == (CONTEXT | {"reliability": 0.9, "ssObjectId": 0}, HOST)


def test_a_resent_alert_undoes_no_correction(client, young):
    first = young | {"context": CONTEXT, "host": HOST}
    send(client, first)
    send(client, {"id": young["id"], "context": {"sgscore1": 0.5}, "host": {"offset_arcsec": 1.0}})
    before = detail(client, young["id"])
    assert (before["context"], before["host"]) == (CONTEXT | {"sgscore1": 0.5}, {"offset_arcsec": 1.0})
    send(client, first)
    assert detail(client, young["id"]) == before
    assert len(history(client, young["id"])) == 2


def test_an_alert_that_was_stored_without_its_context_gains_only_that(plain, young):
    send(plain, young)
    send(plain, {"id": young["id"], "redshift": 0.05})
    send(plain, young | {"context": CONTEXT, "host": HOST})
    shown = detail(plain, young["id"])
    assert (shown["redshift"], shown["context"], shown["host"]) == (0.05, CONTEXT, HOST)


def test_a_solar_system_id_keeps_its_last_digit(plain):
    send(plain, rubin_alert(rubin_source(9, 5000.0, diaObjectId=None)) | {"ssSource": {"ssObjectId": OBJECT_ID}})
    assert detail(plain, OBJECT_ID)["context"]["ssObjectId"] == OBJECT_ID


@pytest.mark.parametrize(
    ("typed", "label"),
    [("QSO", "AGN"), ("nova", "CV"), ("Varstar", "star"), ("SN IIb", "Ibc"), ("SN", None), ("ILRT", None)],
)
def test_the_export_labels_what_is_of_no_type_with_its_kind(plain, young, typed, label):
    send(plain, young)
    plain.put(f"/v1/candidates/{young['id']}/label", json={"spectroscopic_type": typed})
    lines = map(json.loads, plain.get("/v1/exports/training.jsonl").iter_lines())
    assert [line["label"] for line in lines if line["id"] == young["id"]] == [label]
