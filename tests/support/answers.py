"""Answers as a client gets them, so that a test of their values is one of their JSON too."""

from functools import cache, wraps

from jsonschema import Draft202012Validator
from pydantic import TypeAdapter

from sntype.core.analysis import anomaly, hubble
from sntype.core.analysis import systematics as varying
from sntype.core.inference import classify as inference
from sntype.core.inference import marginals
from sntype.core.records import to_plain


def _plain(function):
    return wraps(function)(lambda *arguments, **keywords: to_plain(function(*arguments, **keywords)))


anomaly_test = _plain(anomaly.anomaly_test)
classify = _plain(inference.classify)
distance = _plain(inference.distance)
estimates = _plain(marginals.estimates)
hubble_diagram = _plain(hubble.hubble_diagram)
marginal_curves = _plain(marginals.marginal_curves)
systematics = _plain(varying.systematics)


def engine_answer(engine, body):
    return to_plain(engine.classify(engine.submission(engine.read(body))))


def conforming(kind, data):
    """``data``, once it is seen to fit the schema of ``kind`` in the API reference, with no key that this lacks."""
    _validator(kind).validate(data)
    return data


@cache
def _validator(kind):
    schema = TypeAdapter(kind).json_schema()
    for each in (schema, *schema.get("$defs", {}).values()):
        if "properties" in each:
            each.setdefault("additionalProperties", False)
    return Draft202012Validator(schema)
