"""`sntype templates install`, against a folder and a loopback server, and `sntype systematics`."""

import gzip
import json
import threading
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from typer.testing import CliRunner

from sntype.app.cli.main import build
from sntype.core.errors import ModelNotInstalledError, SntypeError
from sntype.core.models.paper import load_model
from sntype.core.models.registry import ModelCatalog
from tests.support.drawn import drawn_curve
from tests.support.templates import synthetic_templates

LAST = "sn2n_flux.v2.1.dat.gz"


class Mirror(BaseHTTPRequestHandler):
    def do_GET(self):
        name, server = self.path.removeprefix("/nugent/"), self.server
        server.asked.append(name)
        fault, data = server.fault if name == LAST else None, server.files[name]
        if fault == "silent":
            server.done.wait(20.0)
        data = {"html": b"<html>Sign in</html>", "truncated": data[:-99]}.get(fault, data)
        with suppress(OSError):
            self.send_response({"missing": 404, "broken": 503}.get(fault, 200))
            self.send_header("Content-Length", str(len(data)))
            if fault == "encoded":
                self.send_header("Content-Encoding", "gzip")
            self.end_headers()
            while fault == "dripping" and not server.done.wait(0.05):
                self.wfile.write(b"x")
            self.wfile.write(data[:999] if fault == "dropped" else data)

    def log_message(self, *_):
        pass


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    return {path.name: path.read_bytes() for path in synthetic_templates(tmp_path_factory.mktemp("mirror")).iterdir()}


@pytest.fixture(autouse=True)
def mirror(files, monkeypatch):
    server = ThreadingHTTPServer(("127.0.0.1", 0), Mirror)
    server.files, server.asked, server.fault, server.done = files, [], None, threading.Event()
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    monkeypatch.setenv("SNTYPE_TEMPLATES_URL", f"http://127.0.0.1:{server.server_port}/nugent")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    yield server
    server.done.set()
    server.shutdown()
    server.server_close()


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("SNTYPE_TEMPLATES_DIR", str(tmp_path / "installed"))
    return tmp_path / "installed"


def sntype(*arguments):
    return CliRunner().invoke(build(), list(map(str, arguments)), catch_exceptions=False)


def held(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def test_a_download_makes_the_model_available_without_a_restart(mirror, folder, files):
    catalog = ModelCatalog(folder)
    with pytest.raises(ModelNotInstalledError, match="sntype templates install"):
        catalog.get("paper")
    result = sntype("templates", "install")
    assert (result.exit_code, held(folder)) == (0, files)
    assert "kB" in result.stderr
    assert "ia-v1.2" in catalog.get("paper").info.version


def test_only_what_is_absent_or_damaged_is_fetched(mirror, folder, files):
    (synthetic_templates(folder) / LAST).write_bytes(b"damaged")
    sntype("templates", "install")
    sntype("templates", "install")
    assert (mirror.asked, held(folder)) == ([LAST], files)


def test_a_file_that_the_client_unpacks_is_packed_again(mirror, folder, files):
    mirror.fault = "encoded"
    sntype("templates", "install")
    assert gzip.decompress(held(folder)[LAST]) == gzip.decompress(files[LAST])


@pytest.mark.parametrize(
    ("fault", "said"),
    [
        ("missing", "not found"),
        ("broken", "503"),
        ("html", "not a spectral template"),
        ("truncated", "not a spectral template"),
        ("dropped", "cannot download"),
    ],
)
def test_a_bad_download_replaces_nothing(mirror, folder, files, fault, said):
    mirror.fault = fault
    synthetic_templates(folder)
    with pytest.raises(SntypeError, match=said):
        sntype("templates", "install", "--force")
    assert held(folder) == files


@pytest.mark.parametrize("fault", ["silent", "dripping"])
def test_the_timeout_ends_a_slow_download(mirror, folder, fault):
    mirror.fault = fault
    (synthetic_templates(folder) / LAST).unlink()
    with pytest.raises(SntypeError, match=r"timed out.*--from DIR"):
        sntype("templates", "install", "--timeout", 0.5)
    assert LAST not in held(folder)


def test_a_folder_is_searched_by_name(mirror, folder, files, tmp_path):
    deep = synthetic_templates(tmp_path / "downloads" / "deep")
    (deep / LAST).unlink()
    with pytest.raises(SntypeError, match=f"no {LAST} under"):
        sntype("templates", "install", "--from", deep.parent)
    (deep.parent / LAST.removesuffix(".gz")).write_bytes(gzip.decompress(files[LAST]))
    assert sntype("templates", "install", "--from", deep.parent).exit_code == 0
    assert (held(folder).keys(), mirror.asked) == (files.keys(), [])


def test_systematics_reports_each_object_and_the_count(folder, tmp_path):
    model = load_model(synthetic_templates(tmp_path / "drawn"))

    def body(type):
        curve, _ = drawn_curve(model, type)
        points = zip(curve.time, curve.band, curve.flux, curve.fluxerr, strict=True)
        rows = [{"time": t, "band": curve.bands[b].name, "flux": f, "fluxerr": e, "zp": 25} for t, b, f, e in points]
        return {"id": type, "redshift": 0.15, "mwebv": 0.05, "photometry": rows}

    synthetic_templates(folder)
    path = tmp_path / "sample.jsonl"
    path.write_text("\n".join(map(json.dumps, [body("Ia"), body("IIP"), body("Ia") | {"redshift": 4.0}])))
    result = sntype("systematics", path, "--model", "paper", "--workers", 1, "--json")
    ia, plateau, far = map(json.loads, result.stdout.splitlines())
    assert (ia["default"]["best_type"], plateau["default"]["best_type"], far["status"]) == ("Ia", "IIP", "error")
    assert result.exit_code == 1
    assert sntype("systematics", path, "--model", "paper", "--workers", 1).stdout.splitlines()[-1].split()[3] == "1"
