"""The installed package at work, in a folder that has a user's own app.py and core.py."""

import json
import sqlite3
import subprocess
from contextlib import closing
from pathlib import Path

import pytest

from tests.support.commands import json_lines
from tests.support.server import environment, running_server

ROOT = Path(__file__).parents[2]
EXAMPLE = ROOT / "examples" / "ia.json"
RELEASED = ROOT / "tests" / "released" / "1.0.0"
USERS_APP = """
import sys

import core
import sntype

if __name__ == "__main__":
    print(core.OWNER, sntype.classify(sys.argv[1]).best_type)
"""
# Files of ../shared/samples, with their spectroscopic types.
REAL_FILES = {
    "ztf_avro/SN2020bpi_Ia_rising.avro": "Ia",
    "alerce/SN2020oi_lightcurve.json": "Ibc",
    "osc/SN2006le.json": "Ia",
    "snana/Foundation_2016W.DAT": "Ia",
    "real/fritz_SN2022joj.csv": "Ia",
    "real/atlas_SN2022joj.txt": "Ia",
}


@pytest.fixture(scope="module")
def folder(scratch):
    folder = scratch / "user"
    folder.mkdir()
    (folder / "app.py").write_text(USERS_APP)
    (folder / "core.py").write_text("OWNER = 'user'")
    return folder


@pytest.fixture(scope="module")
def python(scratch):
    return scratch / "venv" / "bin" / "python"


@pytest.fixture(scope="module")
def run(python, folder):
    """Runs the installed Python, which looks for modules in the user's folder first."""
    return lambda *arguments: subprocess.check_output(
        [python, *arguments], cwd=folder, env=environment(folder), text=True
    )


@pytest.fixture(scope="module", autouse=True)
def nothing_compiles_after_warming(scratch, folder):
    command = [scratch / "venv" / "bin" / "sntype", "warm"]
    printed = subprocess.check_output(command, cwd=folder, env=environment(folder), text=True)
    cache = Path(printed.splitlines()[-1].removeprefix("the compiled kernels are under "))
    warmed = {path: path.stat().st_mtime_ns for path in cache.rglob("*.nbc")}
    assert warmed
    yield
    assert {path: path.stat().st_mtime_ns for path in cache.rglob("*.nbc")} == warmed


def test_a_script_called_app_classifies(run):
    assert run("app.py", EXAMPLE) == "user Ia\n"


def test_worker_processes_classify_real_files(run, shared):
    paths = [shared / "samples" / name for name in REAL_FILES]
    answers = json_lines(run("-m", "sntype", "classify", *paths, "--json", "--workers", "2"))
    assert [answer["best_type"] for answer in answers] == list(REAL_FILES.values())


def test_it_plots(run, folder):
    run("-m", "sntype", "classify", EXAMPLE, "--plot", "ia.png")
    assert (folder / "ia.png").read_bytes().startswith(b"\x89PNG")


def test_two_workers_serve_a_new_database(python, folder):
    body = json.loads(EXAMPLE.read_text()) | {"id": "new"}
    with running_server(folder, command=[python, "-m", "sntype"], workers=2) as server:
        assert server.client.post("/v1/alerts", json=body).json()["results"][0]["best_type"] == "Ia"
        assert server.client.get("/v1/candidates/new").json()["latest"]["best_type"] == "Ia"
        for path in ("/", "/docs", "/docs/swagger-ui.css", "/openapi.json", "/v1/models", "/v1/bands"):
            server.client.get(path, follow_redirects=True).raise_for_status()


def test_it_opens_a_database_of_release_1_0_0(python, folder):
    with closing(sqlite3.connect(folder / "old.db")) as connection:
        connection.executescript((RELEASED / "sqlite.sql").read_text(encoding="utf-8"))
        connection.executescript("DELETE FROM deliveries; UPDATE rules SET webhook_url = NULL")  # send no webhook
        stored = dict(connection.execute("SELECT id, best_type FROM candidates"))
    assert stored
    body = json.loads(EXAMPLE.read_text()) | {"id": "new"}
    with running_server(folder, command=[python, "-m", "sntype"], database_url="sqlite:///old.db") as server:
        server.client.post("/v1/alerts", json=body).raise_for_status()
        listed = server.client.get("/v1/candidates").json()["items"]
    assert {item["id"]: item["best_type"] for item in listed} == stored | {"new": "Ia"}
