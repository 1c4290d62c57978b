"""An answer as ELAsTiCC's brokerClassification message, version 0.9.1."""

import io
import time
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import fastavro

from sntype.app.formats.reading import Reading
from sntype.core.errors import InvalidInputError
from sntype.core.inference.answer import Answer
from sntype.core.records import Json
from sntype.core.taxonomy import KINDS, SUPERNOVA, Type, parse_label
from sntype.core.version import VERSION

__all__ = ["SCHEMA", "alert_number", "broker_classification", "to_avro"]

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

_NOT_CLASSIFIED = 300
_KIND_CLASSES = {kind.name: kind.elasticc_class for kind in KINDS}


def alert_number(reading: Reading) -> int:
    """Raises `InvalidInputError` when neither the alert nor its object has a whole number for an id."""
    if reading.source_id:
        _long(reading.source_id)
    return _long(reading.alert_id or reading.id)


def broker_classification(answer: Answer, reading: Reading) -> Json:
    """The message. An alert does not hold the time it was published, so both timestamps are now."""
    alert_id = alert_number(reading)
    now = int(time.time() * 1000)
    return {
        "alertId": alert_id,
        "diaSourceId": _long(reading.source_id) if reading.source_id else alert_id,
        "elasticcPublishTimestamp": now,
        "brokerIngestTimestamp": now,
        "brokerName": "sntype",
        "brokerVersion": VERSION,
        "classifierName": f"sntype {answer.model['name']} {answer.model['version']}",
        "classifierParams": f"rates={answer.rates.name}" if answer.rates else "",
        "classifications": [{"classId": key, "probability": value} for key, value in _classes(answer).items()],
    }


def to_avro(record: Mapping[str, Any]) -> bytes:
    """Schemaless, as ELAsTiCC's topics carry it."""
    stream = io.BytesIO()
    fastavro.schemaless_writer(stream, _PARSED, record)
    return stream.getvalue()


def _classes(answer: Answer) -> dict[int, float]:
    """Each kind's probability, with the supernova's shared among its types where they were fitted.

    The message has no place for the anomaly flag, so an anomalous supernova is declined.
    """
    if not answer.not_supernova and (answer.anomalous or not answer.probabilities):
        return {_NOT_CLASSIFIED: 1.0}
    classes: dict[int, float] = defaultdict(float)
    for kind, of_kind in (answer.kinds or {SUPERNOVA: 1.0}).items():
        if kind == SUPERNOVA and answer.probabilities:
            for name, of_type in answer.probabilities.items():
                classes[_class_id(name)] += of_kind * of_type
        else:
            classes[_KIND_CLASSES[kind]] += of_kind
    return classes


def _class_id(name: str) -> int:
    """A paper model may have types of its owner's, which the taxonomy knows as subtypes or not at all."""
    label = parse_label(name)
    if label is None or label.type is None:
        return Type(name).elasticc_class
    return (label.subtype and label.subtype.elasticc_class) or label.type.elasticc_class


def _long(text: str | None) -> int:
    if not text or not text.isdecimal() or len(text) > 19 or int(text) >= 2**63:
        message = f"an ELAsTiCC message needs an alert, or an id that is a 64-bit whole number, and this is {text!r}"
        raise InvalidInputError(message, field="id")
    return int(text)
