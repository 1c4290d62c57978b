"""`sntype warm`."""

import json
import subprocess
import sys
from pathlib import Path

from tests.support.server import SNTYPE, environment
from tests.support.templates import synthetic_templates

# Run as a process of its own, in which no kernel is loaded yet. It prints those that only the requests have needed.
SERVE_AFTER_WARMING = """
import gc, json, sys
from pathlib import Path

from numba.core.dispatcher import Dispatcher

from sntype.app.cli.warm import warm
from tests.support.server import threaded_server

def loaded():
    gc.unfreeze()
    kernels = [each for each in gc.get_objects() if issubclass(type(each), Dispatcher)]
    return {f"{kernel.__qualname__}{types}" for kernel in kernels for types in kernel.signatures}

warm()
warmed = loaded()
with threaded_server(Path(sys.argv[1])) as server:
    for route, body in json.load(sys.stdin):
        response = server.client.post(f"/v1/{route}", json=body)
        assert response.is_success, response.text
print(json.dumps({"warmed": len(warmed), "later": sorted(loaded() - warmed)}))
"""
ROOT = Path(__file__).parents[3]


def requests_of_every_kind(model):
    bodies = [json.loads(path.read_text()) | {"model": model} for path in sorted(ROOT.glob("examples/*.json"))]
    for body in bodies:
        yield "classify", body | {"marginals": True, "all_matches": True}
        yield "classify", body | {"redshift": 0.05, "redshift_error": 0.02, "priors": {"rates": "volumetric"}}
        yield "distance", body
    yield "classify", bodies[0] | {"redshift": None, "redshift_error": None}
    yield "systematics", bodies[0]
    yield "anomaly", bodies[0] | {"simulations": 2, "q": 0.5}
    yield "simulate", {"model": model, "survey": "ztf", "count": 6}


def warm(folder, *arguments, **variables):
    command = [*SNTYPE, "warm", *arguments]
    return subprocess.run(command, env=environment(folder) | variables, capture_output=True, text=True)


def test_no_request_needs_a_kernel_that_it_left_out(tmp_path):
    synthetic_templates(tmp_path / "templates")
    requests = [*requests_of_every_kind("population"), *requests_of_every_kind("paper")]
    printed = subprocess.check_output(
        [sys.executable, "-c", SERVE_AFTER_WARMING, tmp_path],
        input=json.dumps(requests),
        env=environment(tmp_path),
        cwd=ROOT,
        text=True,
    )
    kernels = json.loads(printed.splitlines()[-1])
    assert kernels["warmed"] > 0
    assert kernels["later"] == []


def test_a_model_that_is_not_installed_is_skipped_unless_it_was_asked_for(tmp_path):
    population, paper, cache = warm(tmp_path).stdout.splitlines()
    assert population.startswith(("population: compiled in", "population: already compiled"))
    assert paper.startswith("paper: skipped") and "sntype templates install" in paper
    assert any(Path(cache.removeprefix("the compiled kernels are under ")).rglob("*.nbi"))
    asked = warm(tmp_path, "--model", "paper")
    assert asked.returncode == 1
    assert "sntype templates install" in asked.stderr


def test_a_cache_that_cannot_be_written_is_an_error(tmp_path):
    (tmp_path / "file").touch()
    cache = tmp_path / "file" / "kernels"
    failed = warm(tmp_path, NUMBA_CACHE_DIR=str(cache))
    assert failed.returncode == 1
    assert failed.stderr.startswith(f"error: cannot write the compiled kernels to {cache}: set NUMBA_CACHE_DIR")
