"""`sntype classify`, in this process or as its own, and light curves to give it."""

import json
import os
import subprocess

from typer.testing import CliRunner

from sntype.app.cli.main import build
from sntype.app.engine.examples import example_body
from tests.support.server import SNTYPE


def supernova(name="sn", points=20):
    """A simulated Ia that peaks on MJD 61020. Its first six points are on the rise."""
    body = example_body()
    del body["simulated"]
    return body | {"id": name, "photometry": body["photometry"][:points]}


def as_csv(body):
    rows = body["photometry"]
    return "".join(",".join(map(str, row)) + "\n" for row in (rows[0], *(row.values() for row in rows)))


def classify(*arguments, input=None):
    """Raises what `main` would print."""
    return CliRunner().invoke(build(), ["classify", *map(str, arguments)], input=input, catch_exceptions=False)


def start_classify(*arguments):
    environment = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    command = [*SNTYPE, "classify", *map(str, arguments)]
    return subprocess.Popen(command, stderr=subprocess.PIPE, text=True, env=environment)


def json_lines(text):
    return [json.loads(line) for line in text.splitlines()]
