"""Requests as plain data, so that they are repeated byte for byte, and the responses that they get."""

import base64
import csv
import io
import json
from contextlib import suppress
from pathlib import Path

from tests.support.commands import json_lines

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/interface.json"))

# Stands for the test's own receiver wherever a recording has a webhook's address.
RECEIVER = "http://receiver.invalid"


def request(method, url, body=None, headers=None):
    described = {"method": method, "url": url, "headers": headers or {}}
    if isinstance(body, bytes):
        return described | {"base64": base64.b64encode(body).decode()}
    if body is None or isinstance(body, str):
        return described | {"text": body or ""}
    return described | {"text": json.dumps(body, separators=(",", ":"))}


def send(client, described, receiver_url=RECEIVER):
    """The response's status and its parsed body."""
    if "base64" in described:
        content = base64.b64decode(described["base64"])
    else:
        content = described["text"].replace(RECEIVER, receiver_url)
    response = client.request(described["method"], described["url"], content=content, headers=described["headers"])
    text = response.text.replace(receiver_url, RECEIVER)
    return {"status": response.status_code, "body": _parsed(text, response.headers.get("content-type", ""))}


def _parsed(text, media_type):
    if "csv" in media_type:
        return [{name: _cell(cell) for name, cell in row.items()} for row in csv.DictReader(io.StringIO(text))]
    if "ndjson" in media_type:
        return json_lines(text)
    return json.loads(text) if text else None


def _cell(text):
    with suppress(ValueError):
        return float(text)
    return text


def recorded(path):
    """Each ``request`` with its ``response``."""
    return json_lines(path.read_text())
