"""A Redis or a PostgreSQL of one's own, on a free loopback port, that can be stopped, frozen and killed."""

import os
import shutil
import signal
import subprocess
import tempfile
from contextlib import contextmanager, suppress
from glob import glob
from pathlib import Path

import psycopg
import pytest
import redis

from tests.support.server import eventually, free_port


class Daemon:
    def __init__(self, url, command, answers, **options):
        self.url, self._command, self._answers, self._options = url, command, answers, options
        self.process = None

    def start(self):
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        self.process = subprocess.Popen(self._command, **quiet, **self._options)
        eventually(self._ready, 60.0)

    def stop(self, how=signal.SIGINT):
        if self.process is not None and self.process.poll() is None:
            self.process.send_signal(signal.SIGCONT)
            self.process.send_signal(how)
            self.process.wait(60.0)

    @contextmanager
    def running(self):
        try:
            self.start()
            yield self
        finally:
            self.stop()

    def _ready(self):
        assert self.process.poll() is None, f"{self._command[0]} ended with {self.process.returncode}"
        with suppress(redis.RedisError, psycopg.OperationalError):
            self._answers(self.url)
            return True


def _ping_redis(url):
    with redis.Redis.from_url(url, retry=None) as client:
        client.ping()


@contextmanager
def own_redis():
    if (program := shutil.which("redis-server")) is None:
        pytest.skip("needs the program redis-server")
    port = free_port()
    with tempfile.TemporaryDirectory() as folder:
        command = [program, "--port", str(port), "--bind", "127.0.0.1", "--save", "", "--dir", folder]
        command += ["--maxmemory", "256mb", "--maxmemory-policy", "allkeys-lru"]
        with Daemon(f"redis://127.0.0.1:{port}/0", command, _ping_redis).running() as daemon:
            yield daemon


def postgresql_programs():
    """The folder of initdb, postgres and pg_dump, which Debian and Red Hat keep off the PATH."""
    packaged = glob("/usr/lib/postgresql/*/bin/initdb") + glob("/usr/pgsql-*/bin/initdb")
    initdb = shutil.which("initdb") or max(packaged, default=None)
    if initdb is None:
        pytest.skip("needs PostgreSQL's programs, initdb and postgres")
    return Path(initdb).resolve().parent


@contextmanager
def own_postgresql(*, durable=True):
    """Unless ``durable``, it never waits for the disk. It refuses to run as root, so root runs it as nobody."""
    programs = postgresql_programs()
    initdb = programs / "initdb"
    port = free_port()
    with tempfile.TemporaryDirectory() as folder:
        options = {"cwd": folder}
        if os.geteuid() == 0:
            shutil.chown(folder, "nobody")
            options["user"] = "nobody"
        create = [initdb, "--no-sync", "--auth=trust", "--username=postgres", "--encoding=UTF8", "--locale=C", "data"]
        subprocess.run(create, check=True, capture_output=True, **options)
        command = [programs / "postgres", "-D", "data", "-h", "127.0.0.1", "-p", str(port), "-k", ""]
        if not durable:
            command += ["-c", "fsync=off"]
        url = f"postgresql://postgres@127.0.0.1:{port}/postgres"
        with Daemon(url, command, lambda url: psycopg.connect(url).close(), **options).running() as daemon:
            yield daemon
