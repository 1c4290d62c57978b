"""Each test of the service runs on SQLite with the cache in the process, and on PostgreSQL with Redis."""

import uuid

import pytest

from sntype.app.engine.examples import example_body
from tests.support.server import threaded_server
from tests.support.stores import store_settings
from tests.support.templates import synthetic_templates

KINDS = ("sqlite", "postgresql")


@pytest.fixture(scope="module", params=KINDS)
def stores(request, tmp_path_factory):
    with store_settings(request.param, tmp_path_factory.mktemp("stores")) as settings:
        yield settings


@pytest.fixture(params=KINDS)
def empty_stores(request, tmp_path):
    with store_settings(request.param, tmp_path) as settings:
        yield settings


@pytest.fixture(scope="module")
def server(stores, tmp_path_factory):
    webhooks = {"outbound_allow": "127.0.0.1", "webhook_retry_seconds": 0.05, "webhook_attempts": 4}
    with threaded_server(tmp_path_factory.mktemp("server"), **stores, **webhooks) as running:
        yield running


@pytest.fixture(scope="module")
def client(server):
    return server.client


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    """A client, for what no store bears on."""
    limits = {"max_body_bytes": 200_000, "max_points": 500, "max_batch": 20}
    with threaded_server(tmp_path_factory.mktemp("plain"), **limits) as running:
        yield running.client


@pytest.fixture(scope="module")
def both_models(tmp_path_factory):
    """A client of a service that has the paper model too, on synthetic templates."""
    folder = tmp_path_factory.mktemp("both_models")
    synthetic_templates(folder / "templates")
    with threaded_server(folder) as running:
        yield running.client


@pytest.fixture
def body():
    """A whole Ia, with an id of its own."""
    return example_body() | {"id": f"sn-{uuid.uuid4().hex}", "simulated": False}


@pytest.fixture
def young(body):
    """The same, a week before its peak."""
    return body | {"photometry": body["photometry"][:8]}
