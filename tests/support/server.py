"""The service on a free loopback port: as the real `sntype serve` process, or in a thread, which starts sooner."""

import os
import signal
import socket
import subprocess
import sys
import threading
import time
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import httpx
import uvicorn

SNTYPE = (sys.executable, "-c", "from sntype.app.cli.main import main; main()")


@dataclass
class Server:
    url: str
    client: httpx.Client
    process: subprocess.Popen | None = None  # leads its own process group
    log: Path | None = None
    services: object = None  # of a server in a thread


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def eventually(condition, seconds=90.0):
    """The first true value of ``condition()``."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"still not true after {seconds} s"
        time.sleep(0.05)
    return value


def environment(folder, **settings):
    """This process's, with only these settings, and with a home and a templates folder under ``folder``."""
    settings = {"home": folder / "home", "templates_dir": folder / "templates", **settings}
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("SNTYPE_")}
    return inherited | {f"SNTYPE_{name.upper()}": str(value) for name, value in settings.items()}


def _client(url, settings):
    key = str(settings.get("api_keys", "")).split(",")[0]
    headers = {"Authorization": f"Bearer {key}"} if key else {}
    return httpx.Client(base_url=url, headers=headers, timeout=120.0, trust_env=False)


@contextmanager
def running_server(folder, *, workers=1, command=SNTYPE, env=None, **settings):
    """`sntype serve`, run in ``folder``. Settings are given as their variables would be, and the client has a key."""
    port = free_port()
    url, log = f"http://127.0.0.1:{port}", folder / f"server-{port}.log"
    with log.open("wb") as output:
        process = subprocess.Popen(
            [*command, "serve", "--port", str(port), "--workers", str(workers)],
            env=environment(folder, **settings) | (env or {}),
            cwd=folder,
            stdout=output,
            stderr=subprocess.STDOUT,
            start_new_session=True,
        )

    def ready():
        assert process.poll() is None, log.read_text()
        with suppress(httpx.TransportError):
            return client.get("/readyz").status_code == 200

    try:
        with _client(url, settings) as client:
            eventually(ready, 300.0)  # a first start compiles the kernels
            yield Server(url, client, process, log)
    finally:
        process.terminate()
        with suppress(subprocess.TimeoutExpired):
            process.wait(20.0)
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


@contextmanager
def threaded_server(folder, *, warm=True, **settings):
    """The same service within this process, with its ``services`` in reach."""
    from sntype.app.api.main import create_app
    from sntype.app.config import Settings

    defaults = {name: field.get_default(call_default_factory=True) for name, field in Settings.model_fields.items()}
    app = create_app(Settings(**defaults | {"home": folder / "home", "templates_dir": folder / "templates"} | settings))
    server = uvicorn.Server(uvicorn.Config(app, host="127.0.0.1", port=0, log_config=None, access_log=False, ws="none"))
    thread = threading.Thread(target=server.run, daemon=True)
    thread.start()
    eventually(lambda: server.started or not thread.is_alive(), 300.0)
    assert server.started, "the service did not start"
    url = f"http://127.0.0.1:{server.servers[0].sockets[0].getsockname()[1]}"
    try:
        with _client(url, settings) as client:
            eventually(lambda: app.state.warming.done() or not warm, 300.0)
            yield Server(url, client, services=app.state.services)
    finally:
        app.state.services.wakeup.close()
        server.should_exit = True
        thread.join(30.0)
