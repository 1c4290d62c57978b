"""POST /v1/alerts: merging, later facts, reclassifying, and training files."""

import gzip
import io
import json
import subprocess
from concurrent.futures import ThreadPoolExecutor

import fastavro
import pytest

from sntype.app.api.schemas import AlertResults
from sntype.app.formats.writers.elasticc import SCHEMA
from sntype.core.request.labelled import read_labelled
from tests.support.answers import conforming
from tests.support.server import SNTYPE, environment


def send(client, body, **params):
    response = client.post("/v1/alerts", json=body, params=params)
    assert response.status_code == 200, response.text
    return conforming(AlertResults, response.json())["results"][0]


def stored(client, body):
    path = f"/v1/candidates/{body['id']}"
    return client.get(path).json() | {"history": client.get(f"{path}/history").json()["items"]}


def test_concurrent_overlapping_alerts_add_up_to_the_whole_curve(client, body):
    rows = body["photometry"]
    alerts = [body | {"photometry": rows[at : at + 3]} for at in range(18, -1, -2)] * 2
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(lambda alert: send(client, alert), alerts))
    found = stored(client, body)
    assert [row["flux"] for row in found["photometry"]] == [row["flux"] for row in rows]
    whole = client.post("/v1/classify", json=body | {"store": False}).json()
    assert found["latest"]["probabilities"] == whole["probabilities"]
    assert len(found["history"]) <= 10
    assert len(client.get("/v1/triggers", params={"candidate_id": body["id"]}).json()["items"]) <= 1


def test_a_resent_alert_changes_nothing_even_after_a_correction(client, body, young):
    send(client, young)
    latest = send(client, body | {"redshift": 0.042, "ra": 150.1001})
    before = stored(client, body)
    assert send(client, young) == latest
    assert stored(client, body) == before
    assert (before["redshift"], len(before["history"])) == (0.042, 2)


def test_an_epoch_counts_once(client, body):
    send(client, body)
    first, second = body["photometry"][:2]
    again = [
        first | {"flux": 190.0, "time": first["time"] + 2e-5},
        second | {"flux": 170, "fluxerr": 40, "forced": True},
    ]
    send(client, body | {"photometry": again})
    rows = stored(client, body)["photometry"]
    assert (len(rows), rows[1]["flux"], rows[1]["forced"]) == (20, 170.0, True)


def test_later_facts_are_kept_and_reclassify(client, body):
    bare = {"id": body["id"], "photometry": body["photometry"]}
    assert "redshift" in send(client, bare)["parameters"]
    assert stored(client, body)["redshift_estimated"]
    assert "redshift" not in send(client, bare, redshift=0.04)["parameters"]
    assert send(client, bare | {"photometry": [], "ra": 150.1, "dec": 2.2})["warnings"] == []
    send(client, bare | {"redshift": -99})
    photometric = send(client, bare | {"redshift": 0.2, "redshift_error": 0.1})
    assert [warning["code"] for warning in photometric["warnings"]] == ["kept_redshift"]
    found = stored(client, body)
    assert (found["redshift"], found["ra"], found["redshift_estimated"], len(found["history"])) == (
        0.04,
        150.1,
        False,
        3,
    )


def test_an_alert_is_classified_whole_after_a_partial_request(client, body):
    client.post("/v1/classify", json=body | {"photometry": body["photometry"][:10]})
    client.post("/v1/classify", json=body | {"photometry": body["photometry"][10:]})
    whole = send(client, body)
    assert stored(client, body)["latest"]["probabilities"] == whole["probabilities"]


def test_options_fill_gaps_in_a_gzipped_table(plain, body):
    lines = [f"{row['time']},{row['band'][-1]},{row['flux']},{row['fluxerr']}" for row in body["photometry"]]
    table = gzip.compress("\n".join(["mjd,filter,flux,fluxerr", *lines]).encode())
    assert plain.post("/v1/alerts", content=table).status_code == 422
    options = {"survey": "ztf", "zp": 25, "redshift": 0.04, "ra": 150.1, "dec": 2.2, "rates": "flat", "curves": False}
    (result,) = plain.post("/v1/alerts", content=table, params=options | {"redshif": 1}).json()["results"]
    expected = plain.post("/v1/classify", json=body | {"priors": {"rates": "flat"}, "store": False}).json()
    assert result["probabilities"] == expected["probabilities"]
    assert result["best_match"]["light_curves"] == []
    assert {"unknown_key", "not_stored"} <= {warning["code"] for warning in result["warnings"]}
    overridden = send(plain, body, redshift=0.5, id="other")
    assert (overridden["id"], [w["code"] for w in overridden["warnings"]]) == (body["id"], ["ignored_option"] * 2)


def test_one_bad_object_in_a_file_spoils_no_other(plain, body):
    lines = "\n".join(map(json.dumps, [body | {"dec": 100}, body]))
    results = plain.post("/v1/alerts", content=lines).json()["results"]
    assert [result["status"] for result in results] == ["error", "classified"]
    nameless = "\n".join([json.dumps({"photometry": body["photometry"]})] * 2)
    assert plain.post("/v1/alerts?id=both", content=nameless).json()["field"] == "id"


def test_a_stored_curve_cannot_grow_past_the_limit(plain, body):
    rows = [{"time": 60000 + day, "band": "ztfg", "limiting_mag": 20} for day in range(501)]
    send(plain, body | {"photometry": rows[:300]})
    assert plain.post("/v1/alerts", json=body | {"photometry": rows[300:]}).json()["code"] == "too_many_points"
    assert stored(plain, body)["points"] == 300


def test_elasticc_output(plain, body):
    assert plain.post("/v1/alerts?output=elasticc", json=body).status_code == 422
    assert plain.get(f"/v1/candidates/{body['id']}").status_code == 404
    body["id"] = 2**60 + 1
    assert send(plain, body, output="elasticc")["elasticc"]["alertId"] == 2**60 + 1
    message = plain.post("/v1/alerts?output=elasticc_avro", json=body).content
    classes = fastavro.schemaless_reader(io.BytesIO(message), SCHEMA)["classifications"]
    assert max(classes, key=lambda each: each["probability"])["classId"] == 2222


def test_real_alerts_are_stored_once(client, shared):
    files = [path for folder in ("ztf_avro", "ztf_avro_v4") for path in (shared / "samples" / folder).glob("*.avro")]
    assert files
    for path in files:
        (result,) = client.post("/v1/alerts", content=path.read_bytes()).json()["results"]
        before = stored(client, result)
        assert before["photometry"] and before["ra"] is not None
        client.post("/v1/alerts", content=path.read_bytes()).raise_for_status()
        assert stored(client, result) == before


def test_reclassify(client, body):
    send(client, body)
    path = f"/v1/candidates/{body['id']}/reclassify"
    trial = client.post(path, json={"redshift": 0.05, "priors": {"rates": "flat"}, "store": False}).json()
    assert trial["rates"]["name"] == "flat"
    assert (stored(client, body)["redshift"], len(stored(client, body)["history"])) == (0.04, 1)
    kept = client.post(path, json={"redshift": 0.05}).json()
    assert (
        kept["log_evidence"]
        == client.post("/v1/classify", json=body | {"redshift": 0.05, "id": None}).json()["log_evidence"]
    )
    assert (stored(client, body)["redshift"], len(stored(client, body)["history"])) == (0.05, 2)
    assert "redshift" in client.post(path, json={"redshift": None}).json()["parameters"]
    assert client.post("/v1/candidates/nobody/reclassify").status_code == 404


def test_typed_candidates_export_as_a_training_file(client, stores, body, tmp_path):
    for suffix, simulated in (("", False), ("-simulated", True), ("-untyped", False)):
        send(client, body | {"id": body["id"] + suffix, "simulated": simulated})
    for suffix in ("", "-simulated"):
        client.put(f"/v1/candidates/{body['id']}{suffix}/label", json={"spectroscopic_type": "SN Ia-91T"})
    send(client, body | {"redshift": 0.041})
    exported = client.get("/v1/exports/training.jsonl").json()
    assert (exported["id"], exported["label"], exported["published_type"]) == (body["id"], "Ia", "SN Ia-91T")
    assert (exported["redshift"], len(exported["photometry"])) == (0.041, 20)
    subprocess.run(
        [*SNTYPE, "export-training", tmp_path / "typed.jsonl.gz"], env=environment(tmp_path, **stores), check=True
    )
    assert list(read_labelled(tmp_path / "typed.jsonl.gz")) == [exported]
    assert client.put(f"/v1/candidates/{body['id']}/label", json={"spectroscopic_type": None}).json()["label"] is None
    assert client.get("/v1/exports/training.jsonl").content == b""
    assert client.put("/v1/candidates/nobody/label", json={"spectroscopic_type": "Ia"}).status_code == 404


@pytest.mark.parametrize(
    ("label", "names"),
    [
        ("Ia", ["Ia", "SN Ia", "SNIa", "type Ia", "SN Ia-91bg-like", "SN Iax[02cx-like]", "Ia pec"]),
        ("Ibc", ["SN Ib", "Ic-BL", "Ib/c", "Ibc", "SN IIb", "Ibn"]),
        ("II", ["SN II", "IIP", "II-L"]),
        ("IIn", ["SN IIn", "SLSN-II"]),
        ("SLSN", ["SLSN-I", "SLSN"]),
        ("TDE", ["TDE", "TDE-H-He"]),
        (None, ["nova", "AGN", "SN", "SN I", "Ia?", "ILRT"]),
    ],
)
def test_training_labels(plain, body, label, names):
    plain.post("/v1/alerts", json=body).raise_for_status()
    answers = [plain.put(f"/v1/candidates/{body['id']}/label", json={"spectroscopic_type": name}) for name in names]
    assert [answer.json()["label"] for answer in answers] == [label] * len(names)


@pytest.mark.parametrize(("time", "listed"), [(61105.0, 20.0), (61900.0, 18.235)])
def test_a_chance_detection_years_later_is_not_the_listed_magnitude(plain, body, time, listed):
    body["photometry"].append({"time": time, "band": "ztfr", "flux": 100.0, "fluxerr": 30.0, "zp": 25.0})
    plain.post("/v1/alerts", json=body).raise_for_status()
    assert plain.get(f"/v1/candidates/{body['id']}").json()["magnitude"] == listed


def test_a_redshift_may_come_with_no_photometry(plain, body):
    plain.post("/v1/alerts", json=body).raise_for_status()
    plain.post("/v1/alerts", json={"id": body["id"], "redshift": 0.045}).raise_for_status()
    stored = plain.get(f"/v1/candidates/{body['id']}").json()
    assert (stored["redshift"], stored["points"]) == (0.045, 20)
