"""The candidate list and its CSV, against the same filters and sorts done in Python."""

import csv
import io
from typing import get_args

import pytest

from sntype.app.engine.examples import example_body
from sntype.app.services.candidates import lookup as candidates
from sntype.app.services.candidates.schemas import CandidateSummary
from sntype.app.storage.candidate_filter import Sort
from tests.support.answers import conforming

HOSTILE = ["=1+1", "+x", "-x", "@x", "a;=1", 'b;"=1', "\uff1d1"]
PLACES = [(359.9995, 0.0), (0.0005, 0.0), (0.01, 0.0), (180.0, 89.9999), (0.0, 89.9999), (None, None)]


@pytest.fixture(scope="module")
def everyone(client):
    base, bodies = example_body(), []
    for number, name in enumerate([*HOSTILE, "Ångström", "50%", "a_b", "aXb", *(f"ZTF{n}" for n in range(13))]):
        rows = [row | {"time": row["time"] + number % 3} for row in base["photometry"][: 4 * (number % 6)]]
        if number % 8 == 5:
            rows = [row | {"flux": 900.0} for row in rows]
        ra, dec = PLACES[number % 6]
        facts = {"redshift": [0.04, 0.01, None, 0.04][number % 4], "ra": ra, "dec": dec, "simulated": number % 2 == 0}
        bodies.append({"id": name, "photometry": rows, **facts})
    client.post("/v1/classify/batch", json={"candidates": bodies}).raise_for_status()
    items = client.get("/v1/candidates").json()["items"]
    assert len([conforming(CandidateSummary, item) for item in items]) == 24
    return items


def ids(client, **params):
    found, cursor = [], ""
    while cursor is not None:
        page = client.get("/v1/candidates", params={"limit": 5, "cursor": cursor, **params}).json()
        found, cursor = found + [item["id"] for item in page["items"]], page["next"]
    return found


@pytest.mark.parametrize("sort", get_args(Sort))
def test_pages_follow_the_sort_with_nulls_last(client, everyone, sort):
    for order, only in (("asc", {}), ("desc", {}), ("desc", {"simulated": True})):
        items = [item for item in everyone if only.items() <= item.items()]
        known = sorted(((item[sort], item["id"]) for item in items if item[sort] is not None), reverse=order == "desc")
        nulls = sorted((item["id"] for item in items if item[sort] is None), reverse=order == "desc")
        assert ids(client, sort=sort, order=order, **only) == [name for _, name in known] + nulls


@pytest.mark.parametrize(
    ("params", "keep"),
    [
        ({"q": "ztf1"}, lambda c: c["id"].startswith("ZTF1")),
        ({"q": "åNG"}, lambda c: c["id"] == "Ångström"),
        ({"q": "%"}, lambda c: c["id"] == "50%"),
        ({"q": "a_"}, lambda c: c["id"] == "a_b"),
        ({"type": ["Ia", "IIn"]}, lambda c: c["best_type"] in ("Ia", "IIn")),
        ({"kind": "supernova"}, lambda c: c["best_kind"] == "supernova"),
        ({"kind": "agn, Star,CV,other,null"}, lambda c: c["best_kind"] in ("AGN", "star", "CV", "other", None)),
        ({"min_supernova": 0.9}, lambda c: (c["supernova_probability"] or 0) >= 0.9),
        ({"min_probability": 0.95}, lambda c: (c["probability"] or 0) >= 0.95),
        ({"min_early_ia": 0.5}, lambda c: (c["early_ia_probability"] or 0) >= 0.5),
        ({"anomalous": False, "status": "classified"}, lambda c: not c["anomalous"] and c["best_type"]),
        ({"max_redshift": 0.02}, lambda c: (c["redshift"] or 1) <= 0.02),
        ({"max_magnitude": 17.8}, lambda c: (c["magnitude"] or 99) <= 17.8),
        ({"since": 61020}, lambda c: (c["last_time"] or 0) >= 61020),
        ({"since": "2025-12-01", "until": "2025-12-05"}, lambda c: 61010 <= (c["last_time"] or 0) < 61015),
        ({"ra": 0, "dec": 0, "radius": 2}, lambda c: c["ra"] in (359.9995, 0.0005)),
        ({"ra": 90, "dec": 89.9999, "radius": 1}, lambda c: c["dec"] == 89.9999),
    ],
)
def test_filters(client, everyone, params, keep):
    expected = [item["id"] for item in everyone if keep(item)]
    assert 0 < len(expected) < len(everyone)
    assert ids(client, **params) == expected


def test_bad_queries_are_refused(client, everyone):
    other = client.get("/v1/candidates?limit=1&sort=id").json()["next"]
    for query in ("limit=0", "sort=x", "tpye=Ia", "ra=1", "since=2025-13-01", "q=%00", "cursor=é", f"cursor={other}"):
        assert client.get(f"/v1/candidates?{query}").status_code == 422, query
    for query in ("kind=Ia", "kind=star,", "kind=supernovae", "min_supernova=2"):
        assert client.get(f"/v1/candidates?{query}").status_code == 422, query


def test_no_cell_of_the_csv_is_a_formula(client, everyone, monkeypatch):
    monkeypatch.setattr(candidates, "_CHUNK", 7)
    client.put("/v1/candidates/aXb/label", json={"spectroscopic_type": " =cmd()"}).raise_for_status()
    text = client.get("/v1/exports/candidates.csv").content.decode("utf-8-sig")
    rows = list(csv.DictReader(io.StringIO(text)))
    assert [row["id"].replace("'", "") for row in rows] == [item["id"] for item in everyone]
    assert any(float(row["phase"] or 0) < 0 for row in rows)  # numbers stay numbers
    for delimiter in ",;":
        cells = [cell.strip() for row in csv.reader(io.StringIO(text), delimiter=delimiter) for cell in row]
        risky = [cell for cell in cells if cell.startswith(tuple("=+-@\uff1d"))]
        assert all(cell[1:].replace(".", "").isdigit() and cell[0] == "-" for cell in risky), risky
    assert client.get("/v1/exports/candidates.csv?q=nobody").text.count("\n") == 1
