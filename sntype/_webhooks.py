"""Checking that a webhook came from the service."""

import hashlib
import hmac
import time
from collections.abc import Mapping
from numbers import Real

import orjson

from sntype._arguments import require_type
from sntype._results import Trigger
from sntype.core.errors import SntypeError

__all__ = ["verify_webhook"]


def verify_webhook(body: bytes, headers: Mapping[str, str], secret: str, *, max_age: float = 300.0) -> Trigger:
    """The trigger in a webhook's raw ``body``. Raises `SntypeError` if it is unsigned or ``max_age`` seconds old."""
    require_type("body", body, bytes | bytearray | memoryview, "the bytes that were received")
    require_type("secret", secret, str, "text")
    require_type("max_age", max_age, Real, "a number of seconds")
    if not hasattr(headers, "items"):  # some frameworks' headers are no Mapping
        require_type("headers", headers, Mapping, "a dict")

    sent = {name.lower(): value for name, value in headers.items()}
    timestamp = sent.get("x-sntype-timestamp", "")
    digest = hmac.new(secret.encode(), timestamp.encode() + b"." + body, hashlib.sha256).hexdigest()
    if not hmac.compare_digest(sent.get("x-sntype-signature", "").encode(), f"sha256={digest}".encode()):
        raise SntypeError("the webhook's signature does not match this secret", code="bad_signature")
    if abs(time.time() - float(timestamp)) > max_age:
        raise SntypeError("the webhook is too old, and may be a replay", code="bad_signature")
    return Trigger.from_json(orjson.loads(body))
