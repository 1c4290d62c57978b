"""Anomaly tests, systematics, distances, samples and simulations, over HTTP and through the client."""

import pytest

import sntype
from sntype.app.services.analyses import schemas as shapes
from sntype.core.analysis.anomaly import AnomalyTest
from sntype.core.analysis.hubble import Distance
from sntype.core.analysis.systematics import Systematics
from sntype.core.astro.cosmology import Cosmology
from tests.support.answers import conforming

QUICK = {"q": 0.05, "simulations": 20}


@pytest.fixture(scope="module")
def api(plain):
    with sntype.Client(str(plain.base_url)) as client:
        yield client


@pytest.fixture(scope="module")
def sample(api):
    return api.simulate(survey="ztf", count=10, types=["Ia"], seed=3)


def answered(client, path, body, shape):
    response = client.post(path, json=body)
    assert response.status_code == 200, response.text
    conforming(shape, response.json())
    return response.json()


def test_a_supernova_is_not_anomalous_and_the_test_is_seeded(plain, body):
    first, again, other = (
        answered(plain, "/v1/anomaly", body | QUICK | {"seed": seed}, AnomalyTest) for seed in (1, 1, 2)
    )
    assert (first["id"], first["anomalous"], first["warnings"]) == (body["id"], False, [])
    assert first == again
    assert first["p_values"] != other["p_values"]
    assert plain.get(f"/v1/candidates/{body['id']}").status_code == 404


def test_a_flickering_source_is_anomalous(api, body):
    rows = [
        row | {"flux": 3000.0 if i % 4 < 2 else -2000.0, "fluxerr": 20.0} for i, row in enumerate(body["photometry"])
    ]
    test = api.anomaly(body | {"photometry": rows}, **QUICK)
    assert test.anomalous
    assert max(test.p_values.values()) < 0.05


@pytest.mark.parametrize(
    ("path", "asked", "field"),
    [
        ("anomaly", {"q": 0.001, "simulations": 100}, "q"),
        ("anomaly", {"q": 1.5}, "q"),
        ("anomaly", {"simulations": 10**9}, "simulations"),
        ("anomaly", {"simulations": True}, "simulations"),
        ("anomaly", {"seed": -1}, "seed"),
        ("simulate", {"survey": "pyproject.toml"}, "survey"),
        ("simulate", {"count": 501}, "count"),
        ("simulate", {"types": ["Id"]}, "type"),
        ("hubble", {"candidates": [{}], "model": "none"}, "model"),
        ("hubble", {"candidates": [{}] * 21}, "candidates"),
        ("census", {"candidates": [{}]}, "candidates"),
        ("census", {"candidates": [], "reference": [{"photometry": []}]}, "reference[0].label"),
    ],
)
def test_a_refusal_names_the_field(plain, body, path, asked, field):
    response = plain.post(f"/v1/{path}", json=(body if path == "anomaly" else {}) | asked)
    assert (response.is_client_error, response.json()["field"]) == (True, field)


@pytest.mark.parametrize(
    ("path", "shape"),
    [("anomaly", AnomalyTest), ("systematics", Systematics), ("distance", Distance)],
)
def test_a_curve_that_says_nothing_is_unclassified(plain, path, shape):
    body = {"photometry": [{"time": 61000.0, "band": "ztfg", "limiting_mag": 20.0}], "redshfit": 0.1}
    answer = answered(plain, f"/v1/{path}", body, shape)
    assert answer["status"] == "unclassified"
    assert "redshfit" in answer["warnings"][0]["message"]


def test_systematics_start_from_the_ordinary_answer(plain, api, young):
    young = young | {"photometry": young["photometry"][:3], "store": False}
    answered(plain, "/v1/systematics", young, Systematics)
    chances = api.systematics(young).ia_probabilities
    assert chances["default"] == pytest.approx(api.classify(young).probabilities["Ia"], rel=1e-3)
    assert chances["core_collapse_rates"] < chances["default"]


def test_the_distance_assumes_no_cosmology(plain, api, body):
    answered(plain, "/v1/distance", body, Distance)
    usual, other = (api.distance(body, priors={"cosmology": {"h0": h0}}).distance_modulus.value for h0 in (70, 55))
    assert usual == pytest.approx(Cosmology().distance_modulus(0.04), abs=0.4)
    assert other == pytest.approx(usual, abs=0.1)  # that cosmology would move it by 0.52


def test_simulations_are_seeded_and_can_be_classified(plain, api, sample):
    assert api.simulate(survey="ztf", count=2, types=["Ia"], seed=3) == sample[:2]
    results = plain.post("/v1/classify/batch", json={"candidates": sample}).json()["results"]
    assert sum(result["best_type"] == "Ia" for result in results) >= 8
    assert plain.get(f"/v1/candidates/{sample[0]['id']}").json()["simulated"] is True
    mixed = plain.post("/v1/simulate", json={"survey": "snls", "count": 2, "types": ["II", "agn"]}).json()
    assert [each.label for each in shapes.Simulation.model_validate(mixed).candidates] == ["II", None]


def test_a_hubble_diagram_reports_what_it_left_out(plain, api, sample):
    candidates = [*sample, {"id": "bad", "photometry": 3}, 7, sample[0] | {"redshfit": 1}]
    diagram = answered(plain, "/v1/hubble", {"candidates": candidates}, shapes.HubbleAnswer)
    assert diagram["count"] + sum(diagram["left_out"].values()) == len(candidates)
    assert [error["id"] for error in diagram["errors"]] == ["bad", None]
    assert any("redshfit" in warning["message"] for warning in diagram["warnings"])
    usual, other = (api.hubble(sample, priors={"cosmology": {"h0": h0}}).offset for h0 in (70, 65))
    assert other - usual == pytest.approx(-0.16, abs=0.08)


def test_a_census_counts_a_known_sample(plain, api, sample):
    assert api.census(sample).counts["Ia"].value >= 8
    reference = api.simulate(count=10, types=["Ia", "II"], seed=4)
    found = answered(plain, "/v1/census", {"candidates": sample, "reference": reference}, shapes.CensusAnswer)
    assert found["method"] == "reference"
    assert max(found["counts"], key=lambda name: found["counts"][name]["value"]) == "Ia"


def test_an_alert_can_give_back_what_was_classified(plain, body):
    first, rest = (body | {"photometry": part} for part in (body["photometry"][:5], body["photometry"][5:]))
    for sent, query, points in ((first, {}, 5), (rest, {"store": False}, 15), (rest, {}, 20), (rest, {}, 20)):
        (result,) = plain.post("/v1/alerts", params=query | {"inputs": True}, json=sent).json()["results"]
        assert len(result["input"]["photometry"]) == points
        again = plain.post("/v1/classify", json=result["input"] | {"store": False})
        assert again.json()["log_evidence"] == result["log_evidence"]
