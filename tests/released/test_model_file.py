"""A model file that a release wrote gives that release's answers, whatever model is shipped now."""

import json

import sntype
from tests.released.exchanges import recorded, send
from tests.support.comparing import differences
from tests.support.server import threaded_server


def test_over_http(release, only_supernovae, tmp_path):
    with threaded_server(tmp_path, model_file=release / "model.sntype", kinds_file=only_supernovae) as server:
        for exchange in recorded(release / "computing.jsonl"):
            request = exchange["request"]
            assert differences(exchange["response"], send(server.client, request), where=request["url"]) == []


def test_in_this_process(release, only_supernovae, monkeypatch):
    monkeypatch.setenv("SNTYPE_KINDS_FILE", str(only_supernovae))
    monkeypatch.setenv("SNTYPE_MODEL_FILE", str(release / "model.sntype"))
    exchange = recorded(release / "computing.jsonl")[0]
    answer = exchange["response"]["body"]
    result = sntype.classify(json.loads(exchange["request"]["text"]))
    assert differences(answer, result.raw) == []
    assert (result.best_type, result.model) == (answer["best_type"], answer["model"])
