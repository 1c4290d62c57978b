"""What a server says of itself."""

import json

import psutil
from prometheus_client.parser import text_string_to_metric_families


def metric(client, name, **labels):
    """The sum of the samples that have these labels."""
    families = text_string_to_metric_families(client.get("/metrics", headers={"Connection": "close"}).text)
    samples = (sample for family in families for sample in family.samples if sample.name == f"sntype_{name}")
    return sum(sample.value for sample in samples if labels.items() <= sample.labels.items())


def log_lines(server):
    return [json.loads(line) for line in server.log.read_text().splitlines(keepends=True) if line.endswith("\n")]


def workers(server):
    """Those that have started and are still alive."""
    started = [line["pid"] for line in log_lines(server) if "startup complete" in line["message"]]
    return [psutil.Process(pid) for pid in started if psutil.pid_exists(pid)]
