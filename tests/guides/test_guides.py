"""Runs every code block of each guide, in order, against a real server."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.server import running_server

GUIDES = Path(__file__).resolve().parents[2] / "docs" / "guides"
# What each guide should print, and the file that it should leave.
EXPECTED = {
    "broker.md": (['"best_type":"Ia"', "ZTF25example Ia 0.", "ZTF25example,alert.json,classified"], "message.avro"),
    "observatory.md": (["rehearsal at 150.1, 2.2 is 18.", "peak at 1", '"rule_name":"north-2m"'], "cursor.txt"),
    "notebook.md": (
        ["Best type: Ia", "Anomalous: False []", "Redshift: Estimate(", "Stored points: 10"],
        "light_curve.png",
    ),
}


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with running_server(tmp_path_factory.mktemp("server")) as running:
        yield running


@pytest.mark.parametrize("name", sorted(path.name for path in GUIDES.glob("*.md")))
def test_guide(name, server, tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    text, namespace = (GUIDES / name).read_text().replace("http://127.0.0.1:8000", server.url), {}
    for language, code in re.findall(r"^```(\w*)\n(.*?)^```", text, re.DOTALL | re.MULTILINE):
        if language == "python":
            exec(compile(code, name, "exec"), namespace)
        else:
            subprocess.run([language, "-e", "-c", code], check=True, timeout=300)
    printed, (phrases, file) = capfd.readouterr().out, EXPECTED[name]
    assert [phrase for phrase in phrases if phrase not in printed] == [], printed
    assert (tmp_path / file).stat().st_size
