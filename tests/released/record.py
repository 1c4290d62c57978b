"""Record what a release promises: python -m tests.released.record PYTHON

PYTHON is that of an environment in which the release is installed. The files go to tests/released/VERSION.
"""

import argparse
import io
import json
import sqlite3
import subprocess
import tempfile
import zipfile
from contextlib import closing
from pathlib import Path

import numpy as np

from tests.released import http_interface, scenario
from tests.released.exchanges import RECEIVER, send
from tests.support.comparing import compact
from tests.support.daemons import postgresql_programs
from tests.support.receiver import receiver
from tests.support.server import eventually, running_server
from tests.support.stores import postgresql_database, stop_servers

_HERE = Path(__file__).parent
_NOT_THIS_CHECKOUT = {"PYTHONPATH": ""}
_WRITE_SMALL_MODEL = """
import sys
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

models = import_module("sntype.core.models.population" if find_spec("sntype.core") else "core.population")
models.load_model(Path(sys.argv[1]) if sys.argv[1] else None).parameters.save(Path(sys.argv[2]))
"""


def _output(*command):
    return subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout


def record_model(python, folder, path):
    """The release's own model with fewer components and fewer digits, as the release writes it."""
    whole = folder / "whole.sntype"
    small = folder / "small.sntype"
    _output(python, "-I", "-c", _WRITE_SMALL_MODEL, "", whole)
    with zipfile.ZipFile(whole) as source, zipfile.ZipFile(small, "w") as target:
        header = json.loads(source.read("header.json"))
        arrays = {name: np.load(io.BytesIO(source.read(name))) for name in source.namelist() if name.endswith(".npy")}
        first_of_each_type = np.unique(arrays["kind.npy"], return_index=True)[1]
        kept = sorted({*first_of_each_type, 1})  # one type keeps two, so that their shares matter
        header["components"] = [header["components"][index] for index in kept]
        target.writestr("header.json", json.dumps(header))
        for name, array in arrays.items():
            if not name.startswith("calibration"):
                array = array[kept]
            if name == "surface.npy":
                array = np.round(array * 512.0) / 512.0
            with target.open(name, "w") as file:
                np.save(file, array)
    _output(python, "-I", "-c", _WRITE_SMALL_MODEL, small, path)


def record_exchanges(client, requests, path, receiver_url=RECEIVER):
    exchanges = [{"request": request, "response": send(client, request, receiver_url)} for request in requests]
    path.write_text("".join(compact(exchange) + "\n" for exchange in exchanges))


def dump(url):
    if url.startswith("sqlite"):
        with closing(sqlite3.connect(url.removeprefix("sqlite:///"))) as connection:
            return "".join(statement + "\n" for statement in connection.iterdump())
    text = _output(postgresql_programs() / "pg_dump", "--inserts", "--no-owner", "--no-privileges", url)
    for_psql_or_one_version = ("--", "\\", "SET ", "SELECT pg_catalog.set_config")
    return "".join(line + "\n" for line in text.splitlines() if line and not line.startswith(for_psql_or_one_version))


def record_database(python, folder, url, release):
    """Fill the database and dump it, then read it and write to it. Returns what the service says of itself."""
    kind = url.partition(":")[0]
    settings = {
        "database_url": url,
        "model_file": release / "model.sntype",
        "outbound_allow": "127.0.0.1",
        "webhook_retry_seconds": 3600,
    }
    command = (python.with_name("sntype"),)
    with receiver(503) as hook, running_server(folder, command=command, env=_NOT_THIS_CHECKOUT, **settings) as server:
        client = server.client
        for request in scenario.FILLING:
            response = send(client, request, hook.url)
            assert response["status"] < 300, response
        eventually(lambda: any(item["last_error"] for item in client.get("/v1/rules/2/deliveries").json()["items"]), 20)
        (release / f"{kind}.sql").write_text(dump(url).replace(hook.url, RECEIVER), encoding="utf-8")
        record_exchanges(client, scenario.READING, release / f"reading_{kind}.jsonl", hook.url)
        record_exchanges(client, scenario.WRITING, release / "writing.jsonl", hook.url)
        record_exchanges(client, scenario.COMPUTING, release / "computing.jsonl")
        described = {
            "routes": http_interface.routes(client.get("/openapi.json").json()),
            "metrics": http_interface.metrics(client.get("/metrics").text),
        }
    lines = [json.loads(line) for line in server.log.read_text().splitlines() if line.startswith("{")]
    logged = next(line for line in lines if line["message"] == "request")
    return described | {"request_log": {"logger": logged["logger"], "keys": sorted(logged)}}


def _one_entry_a_line(interface):
    parts = []
    for name, part in interface.items():
        if isinstance(part, dict):
            entries = ",\n".join(f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in part.items())
            parts.append(f'"{name}": {{\n{entries}\n}}')
        else:
            parts.append(f'"{name}": {json.dumps(part)}')
    return "{\n" + ",\n".join(parts) + "\n}\n"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("python", type=Path)
    python = parser.parse_args().python.absolute()
    interface = json.loads(_output(python, "-I", _HERE / "python_interface.py"))
    release = _HERE / interface["version"]
    release.mkdir()  # a recording is never renewed
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        record_model(python, folder, release / "model.sntype")
        with postgresql_database() as url:
            record_database(python, folder, url, release)
        interface |= record_database(python, folder, f"sqlite:///{folder / 'sntype.db'}", release)
    (release / "interface.json").write_text(_one_entry_a_line(interface))


if __name__ == "__main__":
    try:
        main()
    finally:
        stop_servers()
