"""The paper's own objects, posted as the files have them."""

import math

import pytest

from sntype.core.request.labelled import read_labelled
from tests.support.server import threaded_server
from tests.support.templates import real_templates


@pytest.fixture(scope="module")
def ia_probability(shared, tmp_path_factory):
    folder = tmp_path_factory.mktemp("paper")
    real_templates(shared, folder / "templates")
    with threaded_server(folder) as server:
        yield lambda body: server.client.post("/v1/classify", json=body | {"model": "paper"}).json()["probabilities"][
            "Ia"
        ]


def test_snls(shared, ia_probability):
    found = {
        body["id"][-6:]: ia_probability(body) for body in read_labelled(shared / "data" / "snls_astier06.jsonl.gz")
    }
    assert len(found) == 71
    assert sum(value > 0.5 for value in found.values()) >= 67
    assert found["03D1gt"] < 1e-5
    assert math.isfinite(found["03D4ag"] + found["04D3kr"])


def test_goods(shared, ia_probability):
    found = {}
    for body in read_labelled(shared / "data" / "hst_goods.jsonl.gz"):
        if body["id"] in ("2003eb", "2003bd"):
            rows = [row for row in body["photometry"] if row["band"] in ("f775w", "f850lp")]
            found[body["id"]] = ia_probability(body | {"photometry": rows})
    assert 1e-5 < found["2003eb"] < 5e-3
    assert found["2003bd"] > 0.9
