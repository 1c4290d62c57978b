"""An answer as ELAsTiCC's brokerClassification message, version 0.9.1."""

import io
import time
from collections.abc import Mapping
from importlib.metadata import version
from typing import Any

import fastavro

from sntype.app.formats.reading import Reading
from sntype.core.errors import InvalidInputError

__all__ = ["SCHEMA", "broker_classification", "to_avro"]

_MILLISECONDS = {"type": "long", "logicalType": "timestamp-millis"}
_CLASSIFICATION = {
    "type": "record",
    "name": "classificationDict",
    "fields": [{"name": "classId", "type": "int"}, {"name": "probability", "type": "float"}],
}
_FIELDS = {
    "alertId": "long",
    "diaSourceId": "long",
    "elasticcPublishTimestamp": _MILLISECONDS,
    "brokerIngestTimestamp": ["null", _MILLISECONDS],
    **dict.fromkeys(("brokerName", "brokerVersion", "classifierName", "classifierParams"), "string"),
    "classifications": {"type": "array", "items": _CLASSIFICATION},
}
SCHEMA = {
    "type": "record",
    "namespace": "elasticc.v0_9_1",
    "name": "brokerClassfication",  # ELAsTiCC's own spelling
    "fields": [{"name": name, "type": kind} for name, kind in _FIELDS.items()],
}
_PARSED = fastavro.parse_schema(SCHEMA)
_VERSION = version("sntype")

_CLASS_IDS = {
    "Ia": 2222,
    "Ibc": 2223,
    **dict.fromkeys(("II", "IIP", "IIL", "IIn"), 2224),
    "Iax": 2225,
    "91bg": 2226,
    "SLSN": 2242,
    "TDE": 2243,
}
_OTHER_SUPERNOVA = 2221
_NOT_CLASSIFIED = 300


def broker_classification(result: Mapping[str, Any], reading: Reading) -> dict[str, Any]:
    """The message, ready for JSON. An alert does not hold the time it was published, so both timestamps are now.

    Raises `InvalidInputError` when neither the alert nor its object has a whole number for an id.
    """
    alert_id = _long(reading.alert_id or result.get("id"))
    model, now = result.get("model") or {}, int(time.time() * 1000)
    return {
        "alertId": alert_id,
        "diaSourceId": _long(reading.source_id) if reading.source_id else alert_id,
        "elasticcPublishTimestamp": now,
        "brokerIngestTimestamp": now,
        "brokerName": "sntype",
        "brokerVersion": _VERSION,
        "classifierName": " ".join(["sntype", *model.values()]),
        "classifierParams": f"rates={result['rates']['name']}" if result.get("rates") else "",
        "classifications": [{"classId": key, "probability": value} for key, value in _classes(result).items()],
    }


def to_avro(record: Mapping[str, Any]) -> bytes:
    """Schemaless, as ELAsTiCC's topics carry it."""
    stream = io.BytesIO()
    fastavro.schemaless_writer(stream, _PARSED, record)
    return stream.getvalue()


def _classes(result: Mapping[str, Any]) -> dict[int, float]:
    """The message has no place for the anomaly flag, so an anomalous curve is declined."""
    if not result.get("probabilities") or result.get("anomalous"):
        return {_NOT_CLASSIFIED: 1.0}
    classes: dict[int, float] = {}
    for name, probability in result["probabilities"].items():
        key = _CLASS_IDS.get(name, _OTHER_SUPERNOVA)
        classes[key] = classes.get(key, 0.0) + probability
    return classes


def _long(text: str | None) -> int:
    if not text or not text.isdecimal() or len(text) > 19 or int(text) >= 2**63:
        message = f"an ELAsTiCC message needs an alert, or an id that is a 64-bit whole number, and this is {text!r}"
        raise InvalidInputError(message, field="id")
    return int(text)
