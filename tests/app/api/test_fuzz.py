"""Schemathesis on our own OpenAPI document: no request gives a 500 or hangs, and every answer is as it says."""

import json
import math
import os

import pytest
import schemathesis
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi import checks

from sntype.app.api.main import create_app
from sntype.app.config import Settings
from sntype.app.engine.examples import example_body
from tests.support.server import threaded_server
from tests.support.stores import store_settings
from tests.support.templates import synthetic_templates

EXAMPLES = int(os.environ.get("SNTYPE_TEST_FUZZ_EXAMPLES", "10"))
SAMPLES = ("/v1/classify/batch", "/v1/hubble", "/v1/census")  # whose bodies are slow to generate
CHECKS = [
    not_a_server_error,
    checks.status_code_conformance,
    checks.content_type_conformance,
    checks.response_schema_conformance,
]


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    """On PostgreSQL, the stricter store. The allow-list is empty, so no generated address is ever called."""
    folder = tmp_path_factory.mktemp("fuzz")
    synthetic_templates(folder / "templates")
    with (
        store_settings("postgresql", folder) as stores,
        threaded_server(folder, max_job_seconds=0.3, **stores) as server,
    ):
        server.client.post("/v1/alerts", json=example_body()).raise_for_status()
        yield server


@pytest.fixture(scope="module")
def api(server):
    return schemathesis.openapi.from_url(f"{server.url}/openapi.json")


def operations():
    paths = create_app(Settings()).openapi()["paths"]
    return [
        (path, method) for path in paths for method in paths[path] if path != "/v1/triggers/stream"
    ]  # it never ends


@pytest.mark.parametrize(("path", "method"), operations())
def test_no_request_breaks_the_service(api, path, method):
    operation = api[path][method]
    takes_input = operation.body or operation.query
    for mode in schemathesis.GenerationMode if takes_input else [schemathesis.GenerationMode.POSITIVE]:

        @given(operation.as_strategy(generation_mode=mode))
        @settings(max_examples=EXAMPLES // 3 if path in SAMPLES else EXAMPLES, phases=[Phase.generate])
        def call(case):
            case.call_and_validate(checks=CHECKS, timeout=60.0)

        call()


ODD = st.sampled_from(
    [
        0,
        -1,
        1,
        1e-300,
        1e-9,
        0.003,
        0.5,
        2.9,
        30,
        -99,
        61020,
        1e9,
        1e38,
        1e300,
        -1e300,
        math.inf,
        math.nan,
        10**30,
        "\0",
        None,
        [],
    ]
)
FACTS = st.dictionaries(st.sampled_from(["redshift", "redshift_error", "mwebv", "ra", "dec", "id"]), ODD, max_size=2)
CELLS = st.tuples(
    st.sampled_from([slice(None), slice(1), slice(8, 9), slice(0, None, 2)]),
    st.sampled_from(["time", "flux", "fluxerr", "zp", "limit_sigma", "exposure_id"]),
    ODD,
)


@pytest.mark.parametrize(
    "path", ["/v1/classify", "/v1/alerts", "/v1/anomaly", "/v1/systematics", "/v1/distance", *SAMPLES]
)
@settings(max_examples=3 * EXAMPLES, phases=[Phase.generate])
@given(st.sampled_from(["population", "paper"]), st.integers(1, 20), FACTS, st.lists(CELLS, max_size=2))
def test_no_odd_value_in_a_sound_curve_breaks_the_engine(server, api, path, model, points, facts, cells):
    """Generated requests seldom get past validation, so these start from one that does."""
    body = example_body() | {"id": os.urandom(8).hex(), "model": model} | facts
    del body["photometry"][points:]
    for rows, key, value in cells:
        for row in body["photometry"][rows]:
            row[key] = value
    body = {"candidates": [body]} if path in SAMPLES else body | {"q": 0.5, "simulations": 2}
    response = server.client.post(path, content=json.dumps(body))
    assert response.status_code < 500
    assert "internal_error" not in response.text
    api[path]["post"].validate_response(response)
