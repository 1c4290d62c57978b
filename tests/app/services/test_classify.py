"""POST /v1/classify and its batch: answers, bad input, the cache and the history."""

import json
from urllib.parse import quote

import pytest

from sntype.app.api.schemas import BatchResults
from sntype.app.services.candidates.schemas import CandidateDetail
from sntype.core.inference.answer import Answer
from tests.support.answers import conforming


def codes(answer):
    return [warning["code"] for warning in answer["warnings"]]


def history(client, name, **params):
    return client.get(f"/v1/candidates/{quote(name, safe='')}/history", params=params).json()


def test_an_answer_is_as_the_reference_describes(plain, body):
    answer = plain.post("/v1/classify", json=body | {"marginals": True, "all_matches": True}).json()
    conforming(Answer, answer)
    assert (answer["id"], answer["best_type"], answer["warnings"]) == (body["id"], "Ia", [])
    assert sum(answer["probabilities"].values()) == pytest.approx(1.0)


def test_unknown_keys_are_named_at_every_level(plain, body):
    body["photometry"][0]["flux_err"] = 1.0
    body |= {"redshfit": 0.3, "label": "Ia", "published_type": "SN Ia", "peak_mjd": 61020.0}
    body["priors"] = {"rate": "flat", "cosmology": {"H0": 50}}
    warnings = plain.post("/v1/classify", json=body).json()["warnings"]
    named = ["redshfit", "photometry[].flux_err", "priors.rate", "priors.cosmology.H0"]
    assert [warning["message"].split("'")[1] for warning in warnings] == named


@pytest.mark.parametrize(
    ("fault", "code"),
    [
        ({"flux": None}, "missing_flux"),
        ({"flux": float("nan")}, "missing_flux"),
        ({"fluxerr": 0}, "invalid_error"),
        ({"band": "nope"}, "unknown_band"),
        ({"time": None}, "invalid_time"),
    ],
)
def test_a_bad_row_is_dropped_alone(plain, body, fault, code):
    clean = plain.post("/v1/classify", json=body).json()
    body["photometry"].append(body["photometry"][0] | {"time": 61025.0} | fault)
    answer = plain.post("/v1/classify", content=json.dumps(body)).json()
    assert answer["probabilities"] == clean["probabilities"]
    assert codes(answer) == [code]
    assert "photometry[20]" in answer["warnings"][0]["message"]


def test_nulls_and_placeholders_count_as_unknown(plain, body):
    nulls = dict.fromkeys(["id", "ra", "dec", "mwebv", "priors", "model", "store", "curves", "redshift_error"])
    answer = plain.post("/v1/classify", json=body | nulls | {"redshift": -99}).json()
    assert "placeholder_redshift" in codes(answer)
    assert "redshift" in answer["parameters"]


@pytest.mark.parametrize("rows", [[], [{"time": 61000, "band": "ztfg", "limiting_mag": 20}]])
def test_no_data_gives_no_probability_and_can_be_stored(client, body, rows):
    answer = client.post("/v1/classify", json=body | {"photometry": rows}).json()
    assert (answer["status"], answer["probabilities"]) == ("unclassified", None)
    assert answer["reason"]
    assert conforming(CandidateDetail, client.get(f"/v1/candidates/{body['id']}").json())["best_type"] is None


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"photometry": None}, "photometry"),
        ({"photometry": [{"band": "ztfg"}]}, "photometry[0].time"),
        ({"photometry": [{"time": 1, "band": "ztfg", "flux": "bright"}]}, "photometry[0].flux"),
        ({"photometry": [{"time": 1, "band": "ztfg", "flux": 9, "fluxerr": 1}]}, "photometry[0].zp"),
        ({"redshift": True}, "redshift"),
        ({"redshift": 50}, "redshift"),
        ({"dec": 91}, "dec"),
        ({"id": ""}, "id"),
        ({"id": "a\0b"}, "id"),
        ({"id": 1.7e18}, "id"),
        ({"model": "salt"}, "model"),
        ({"type": "Ib"}, "type"),
        ({"priors": []}, "priors"),
        ({"priors": {"rates": {"Ia": -1}}}, "priors.rates.Ia"),
        ({"photometry": [{"time": 1, "band": "ztfg"}] * 501}, "photometry"),
    ],
)
def test_invalid_input_names_its_field(plain, body, change, field):
    response = plain.post("/v1/classify", json=body | change)
    assert (response.status_code, response.headers["content-type"]) == (422, "application/problem+json")
    assert response.json()["detail"].startswith(f"{field}: ")
    assert plain.get(f"/v1/candidates/{body['id']}").status_code == 404


@pytest.mark.parametrize(
    ("content", "status"),
    [
        (b"", 400),
        (b"\xff{", 400),
        (b"[" * 100_000, 422),
        (b'{"id": "\\ud800"}', 400),
        (b"[]", 422),
        (b" " * 200_001, 413),
    ],
    ids=["empty", "binary", "nested", "surrogate", "list", "large"],
)
def test_a_body_that_is_no_request(plain, content, status):
    for sent in (content, iter([content])):  # with a length, and in chunks
        response = plain.post("/v1/classify", content=sent)
        assert (response.status_code, response.json()["field"]) == (status, "body")


def test_a_missing_model_gives_its_command(plain, body):
    response = plain.post("/v1/classify", json=body | {"model": "paper"})
    assert response.status_code == 409
    assert "sntype templates install" in response.json()["detail"]


def test_a_batch_keeps_its_order_around_bad_candidates(plain, body, young):
    candidates = [body, {"id": 7, "photometry": 1}, None, young | {"id": 2**70}]
    answer = plain.post("/v1/classify/batch", json={"candidates": candidates, "modle": "paper"}).json()
    conforming(BatchResults, answer)
    assert [result["status"] for result in answer["results"]] == ["classified", "error", "error", "classified"]
    assert [result["id"] for result in answer["results"]] == [body["id"], "7", None, str(2**70)]
    assert answer["results"][0] == plain.post("/v1/classify", json=body).json()
    assert codes(answer) == ["unknown_key"]
    assert plain.post("/v1/classify/batch", json={"candidates": [{}] * 21}).status_code == 413


def test_the_cache_goes_by_content_and_a_hit_is_still_history(client, body):
    body["redshift"] = 0.0411
    first = client.post("/v1/classify", json=body)
    other = body | {"id": body["id"] + "b", "photometry": body["photometry"][::-1], "typo": 1}
    second = client.post("/v1/classify", json=other)
    assert (first.headers["x-cache"], second.headers["x-cache"]) == ("miss", "hit")
    assert second.json() | {"id": body["id"], "warnings": []} == first.json()
    assert (second.json()["id"], codes(second.json())) == (other["id"], ["unknown_key"])
    assert len(history(client, other["id"])["items"]) == 1
    changes = [{"redshift": 0.0412}, {"redshift_error": 0.01}, {"mwebv": 0.2}, {"priors": {"rates": "flat"}}]
    for change in [*changes, {"curves": False}, {"photometry": body["photometry"][1:]}]:
        assert client.post("/v1/classify", json=body | change).headers["x-cache"] == "miss"


def test_points_add_up_while_each_answer_is_for_what_was_sent(client, body):
    parts = [body | {"photometry": body["photometry"][at : at + 8]} for at in (0, 6, 12)]
    answers = [client.post("/v1/classify", json=part).json() for part in parts]
    assert answers[2] == client.post("/v1/classify", json=parts[2] | {"store": False}).json()
    stored = client.get(f"/v1/candidates/{body['id']}").json()
    conforming(CandidateDetail, stored)
    assert stored["photometry"] == [row | {"zpsys": "ab"} for row in body["photometry"]]
    assert stored["latest"]["probabilities"] == answers[2]["probabilities"]
    first = history(client, body["id"], limit=2, inputs=True)
    rest = history(client, body["id"], cursor=first["next"], inputs=True)
    assert rest["next"] is None
    for entry, answer in zip(first["items"] + rest["items"], answers, strict=True):
        assert {key: entry[key] for key in answer} == answer
        assert client.post("/v1/classify", json=entry["input"] | {"store": False}).json() == answer


def test_a_retry_with_its_key_is_recorded_once(client, body):
    for key in "aab":
        client.post("/v1/classify", json=body, headers={"Idempotency-Key": key}).raise_for_status()
    assert len(history(client, body["id"])["items"]) == 2


@pytest.mark.parametrize("name", ["a/b", "x/history", "超新星 1987Å", "50%25?#", "/lead//", 2**63 + 1])
def test_ids_are_text(client, body, name):
    assert client.post("/v1/classify", json=body | {"id": name}).json()["id"] == str(name)
    assert client.get(f"/v1/candidates/{quote(str(name), safe='')}").json()["id"] == str(name)
    assert [entry["id"] for entry in history(client, str(name))["items"]] == [str(name)]


def test_a_slash_may_also_come_unencoded(client, body):
    client.post("/v1/classify", json=body | {"id": "survey/é/1"})
    assert client.get("/v1/candidates/survey/é/1").json()["id"] == "survey/é/1"
    assert len(client.get("/v1/candidates/survey/é/1/history").json()["items"]) == 1
    assert client.get("/v1/candidates/a%00b").status_code == 404
