"""An argument of the wrong type is refused under its own name."""

import pytest

import sntype
from tests.support.commands import supernova
from tests.support.server import threaded_server

SWITCHES = {"marginals", "all_matches", "curves", "snr_cuts", "store", "keep_flagged"}
NUMBERS = {"id", "redshift", "redshift_error", "mwebv", "ra", "dec", "zp"}
WRONG = [(name, value) for name in sntype.Options.__annotations__ for value in ([1], object())]
WRONG += [(name, 3) for name in sntype.Options.__annotations__ if name not in NUMBERS]
WRONG += [(name, True) for name in sntype.Options.__annotations__ if name not in SWITCHES]
WRONG += [("band_map", {"g": 3}), ("redshift", "far"), ("photometry", 3)]


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    with threaded_server(tmp_path_factory.mktemp("server")) as server, sntype.Client(server.url) as client:
        yield client


def field_at_fault(call, *arguments, **keywords):
    with pytest.raises(sntype.InvalidInputError) as refusal:
        call(*arguments, **keywords)
    assert str(refusal.value).startswith(refusal.value.field)
    return refusal.value.field.partition(".")[0]


def test_every_option(client):
    for call in (sntype.classify, sntype.classify_all, client.classify, client.classify_all, client.census):
        named = [field_at_fault(call, supernova(), **{name: value}) for name, value in WRONG]
        assert named == [name for name, _ in WRONG]


@pytest.mark.parametrize(
    ("data", "field"),
    [
        (3, "data"),
        (None, "data"),
        ({"photometry": 3}, "photometry"),
        ({"photometry": None}, "photometry"),
        (supernova() | {"priors": 3}, "priors"),
        (supernova() | {"redshift": [1]}, "redshift"),
    ],
)
def test_the_data(client, data, field):
    assert field_at_fault(sntype.classify, data) == field_at_fault(client.classify, data) == field


def test_the_other_calls(client):
    assert field_at_fault(sntype.Client, 3) == "url"
    assert field_at_fault(sntype.Client, retries="many") == "retries"
    assert field_at_fault(client.send_alert, 3) == "alert"
    assert field_at_fault(client.candidate, None) == "id"
    assert field_at_fault(client.hubble, supernova(), selection=3) == "selection"
    assert field_at_fault(client.census, supernova(), reference=3) == "reference"
    assert field_at_fault(client.anomaly, supernova(), simulations="many") == "simulations"
    assert field_at_fault(client.simulate, types=3) == "types"
    assert field_at_fault(client.create_rule, "rule", min_dec=object()) == "min_dec"
    assert field_at_fault(sntype.verify_webhook, "text", {}, "secret") == "body"


def test_the_errors_of_the_first_release_still_catch_them(client):
    with pytest.raises(TypeError):
        sntype.classify(3)
    with pytest.raises(sntype.ServiceError) as refusal:
        client.classify(supernova(), priors=3)
    assert refusal.value.status == 422


def test_a_malformed_body_spoils_no_other(client):
    bodies = [supernova("bad") | {"redshift": "far"}, supernova("good")]
    for classify_all in (sntype.classify_all, client.classify_all):
        bad, good = classify_all(bodies)
        assert (bad.id, bad.status, bad.reason.startswith("redshift"), good.best_type) == ("bad", "error", True, "Ia")
        assert [each.best_type for each in classify_all(bodies, redshift=0.04)] == ["Ia", "Ia"]
