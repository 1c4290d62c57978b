"""Prometheus metrics. With several workers each counts in a file of one folder, and any of them adds the files up."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

__all__ = ["MEDIA_TYPE", "Metrics", "shared_between_workers"]

MEDIA_TYPE = "text/plain; version=0.0.4; charset=utf-8"

_FOLDER = "PROMETHEUS_MULTIPROC_DIR"
_SECONDS = (0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1.0, 2.5, 10.0, 60.0)


@contextmanager
def shared_between_workers() -> Iterator[None]:
    """For the processes that are started within the block."""
    with tempfile.TemporaryDirectory(prefix="sntype-metrics-") as folder:
        os.environ[_FOLDER] = folder
        try:
            yield
        finally:
            del os.environ[_FOLDER]


class Metrics:
    """No label takes a value that a client chose, so the number of series is bounded."""

    def __init__(self) -> None:
        from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram

        self._registry = registry = CollectorRegistry()

        def counter(name: str, meaning: str, *labels: str) -> Counter:
            return Counter(f"sntype_{name}", meaning, labels, registry=registry)

        self.requests = counter("requests", "Requests answered", "method", "route", "status")
        self.classifications = counter("classifications", "Answers given", "model", "best_type", "cache")
        self.kinds = counter("kinds", "Answers given, by what the source is", "best_kind")
        self.triggers = counter("triggers", "Triggers fired")
        self.webhooks = counter("webhook_attempts", "Attempts to deliver a webhook", "outcome")
        self.redis_failures = counter("redis_failures", "Calls to Redis that failed")
        self.seconds = Histogram(
            "sntype_request_duration_seconds", "Time to answer", ["route"], buckets=_SECONDS, registry=registry
        )
        self.jobs = Gauge(
            "sntype_jobs", "Jobs running or waiting", ["lane"], multiprocess_mode="livesum", registry=registry
        )

    def render(self) -> bytes:
        from prometheus_client import CollectorRegistry, generate_latest, multiprocess

        if not (folder := os.environ.get(_FOLDER)):
            return generate_latest(self._registry)
        for file in Path(folder).glob("gauge_live*.db"):  # a killed worker's counts stay, but its jobs are gone
            if not _is_alive(int(file.stem.rpartition("_")[2])):
                file.unlink(missing_ok=True)
        multiprocess.MultiProcessCollector(registry := CollectorRegistry())
        return generate_latest(registry)


def _is_alive(pid: int) -> bool:
    if os.name != "posix":  # elsewhere the probe would end the process
        return True
    try:
        os.kill(pid, 0)
    except OSError:
        return False
    return True
