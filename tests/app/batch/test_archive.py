import gzip
import json
import os
import signal
import subprocess
import sys
import tracemalloc
from contextlib import ExitStack

import psutil
import pyarrow
import pyarrow.parquet
import pytest

from sntype.app.batch import parquet
from sntype.app.batch.sources import items
from sntype.app.formats.reading import ReadOptions
from sntype.core.errors import InvalidInputError
from tests.support.commands import classify, json_lines, start_classify, supernova
from tests.support.server import eventually, free_port


def write_archive(path, count):
    path.write_text("".join(json.dumps(supernova(f"sn{index}")) + "\n" for index in range(count)))
    return [f"sn{index}" for index in range(count)]


def lines_in(path):
    return path.read_bytes().count(b"\n") if path.exists() else 0


def test_every_object_gets_an_answer_or_a_reason(tmp_path):
    limits = {"id": "limits", "photometry": [{"time": 60000, "band": "ztfg", "limiting_mag": 20}]}
    bodies = [supernova("good"), supernova("far") | {"redshift": 40}, limits, supernova("x" * 9000), supernova("last")]
    (tmp_path / "in.jsonl.gz").write_bytes(
        gzip.compress("\n".join(['{"id": "cut", "pho', "", *map(json.dumps, bodies)]).encode())
    )
    done = classify(tmp_path / "in.jsonl.gz", "-o", tmp_path / "out.jsonl", "--max-bytes", 5000)
    answers = json_lines((tmp_path / "out.jsonl").read_text())
    assert [(answer["id"], answer["status"], answer["source"][-2:]) for answer in answers] == [
        ("cut", "error", ":1"),
        ("good", "classified", ":3"),
        ("far", "error", ":4"),
        ("limits", "unclassified", ":5"),
        (None, "error", ":6"),
        ("last", "classified", ":7"),
    ]
    reasons = [answer["reason"] for answer in answers if answer["status"] != "classified"]
    assert all(
        word in reason for word, reason in zip(("JSON", "redshift", "limit", "5000 bytes"), reasons, strict=True)
    )
    assert (done.exit_code, "2 classified, 1 unclassified, 3 failed" in done.stderr) == (1, True)


def test_a_truncated_archive_keeps_what_came_before(tmp_path):
    write_archive(tmp_path / "in", 300)
    (tmp_path / "in.gz").write_bytes(gzip.compress((tmp_path / "in").read_bytes())[:-200])
    *whole, last = items([tmp_path / "in.gz"], ReadOptions())
    assert len(whole) > 200
    with pytest.raises(InvalidInputError, match="ended before"):
        last.read(ReadOptions())


def test_json_lines_are_streamed(tmp_path):
    write_archive(tmp_path / "in.jsonl", 3000)
    tracemalloc.start()
    shares = [item.done for item in items([tmp_path / "in.jsonl"], ReadOptions())]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (len(shares), shares[1499], shares[-1]) == (3000, pytest.approx(0.5, abs=0.01), 1.0)
    assert peak < (tmp_path / "in.jsonl").stat().st_size / 10


def parquet_rows(layout):
    bodies = [supernova(name, points) for name, points in (("a", 20), ("b", 8))]
    if layout == "nested":
        return bodies
    flat = [(body, body.pop("photometry")) for body in bodies]
    if layout == "lists":
        return [body | {key: [row[key] for row in rows] for key in rows[0]} for body, rows in flat]
    points = [body | row for body, rows in flat for row in rows]
    return points if layout == "points" else sorted(points, key=lambda row: row["time"])


@pytest.mark.parametrize("layout", ["nested", "lists", "points", "points by time"])
def test_parquet_gives_the_answers_of_json(tmp_path, layout):
    pyarrow.parquet.write_table(
        pyarrow.Table.from_pylist(parquet_rows(layout)), tmp_path / "in.parquet", row_group_size=7
    )
    found = json_lines(classify(tmp_path / "in.parquet", "--json").stdout)
    expected = json_lines(classify("-", "--json", input=json.dumps(parquet_rows("nested"))).stdout)
    assert [(one["id"], one["log_evidence"]) for one in found] == [(one["id"], one["log_evidence"]) for one in expected]
    assert len(found) == 2


def test_parquet_that_is_too_large_to_sort_is_refused_rather_than_split(tmp_path, monkeypatch):
    monkeypatch.setattr(parquet, "_SORTABLE_POINTS", 10)
    pyarrow.parquet.write_table(pyarrow.Table.from_pylist(parquet_rows("by time")), tmp_path / "in.parquet")
    assert "sort the table by id" in classify(tmp_path / "in.parquet").stderr


def test_output_is_never_overwritten_unasked(tmp_path):
    write_archive(tmp_path / "in.jsonl", 1)
    (tmp_path / "out.jsonl").write_text("precious")
    with pytest.raises(InvalidInputError, match="--overwrite"):
        classify(tmp_path / "in.jsonl", "-o", tmp_path / "out.jsonl")
    with pytest.raises(InvalidInputError, match="one of the files to classify"):
        classify(tmp_path / "in.jsonl", "-o", tmp_path / "in.jsonl", "--overwrite")
    assert (tmp_path / "out.jsonl").read_text() == "precious"
    assert classify(tmp_path / "in.jsonl", "-o", tmp_path / "out.jsonl", "--overwrite").exit_code == 0


def test_a_killed_run_leaves_no_workers_and_resumes(tmp_path):
    names, output, marker = (
        write_archive(tmp_path / "in.jsonl", 2000),
        tmp_path / "out.jsonl",
        tmp_path / "out.jsonl.resume",
    )
    command = (tmp_path / "in.jsonl", "-o", output, "--no-curves")
    process = start_classify(*command, "--workers", 2)
    try:
        eventually(lambda: marker.exists() and json.loads(marker.read_text())["items"], 300)
        workers = psutil.Process(process.pid).children()
    finally:
        process.kill()
        process.communicate()  # returns only once the workers have closed the pipe too
    assert len(workers) >= 2
    kept = json.loads(marker.read_text())["items"]
    assert kept < len(names)
    with output.open("ab") as torn:
        torn.write(b'{"id": "half a li')
    with pytest.raises(InvalidInputError, match="other files, options or model"):
        classify(*command, "--rates", "flat")
    done = classify(*command, "--workers", 1)
    assert f"Resuming after {kept} objects" in done.stderr
    assert [answer["id"] for answer in json_lines(output.read_text())] == names
    assert (done.exit_code, marker.exists()) == (0, False)


def test_a_dask_cluster_finishes_though_a_worker_is_killed(tmp_path):
    from distributed import Client

    names, output, port = write_archive(tmp_path / "in.jsonl", 2000), tmp_path / "out.jsonl", free_port()
    address = f"tcp://127.0.0.1:{port}"
    with ExitStack() as stack:

        def ended_later(process):
            stack.callback(lambda: (process.kill(), process.communicate()))
            return process

        def dask(*arguments):
            local = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
            environment = os.environ | {"DASK_TEMPORARY_DIRECTORY": str(tmp_path), "OPENBLAS_NUM_THREADS": "1"}
            return ended_later(subprocess.Popen([sys.executable, "-m", "dask", *arguments, *local], env=environment))

        dask("scheduler", "--port", str(port))
        workers = {name: dask("worker", address, "--no-nanny", "--nthreads", "1", "--name", name) for name in "ab"}
        cluster = stack.enter_context(Client(address, timeout=120, set_as_default=False))
        cluster.wait_for_workers(2, timeout=120)
        named = {where: worker["name"] for where, worker in cluster.scheduler_info()["workers"].items()}
        run = ended_later(start_classify(tmp_path / "in.jsonl", "-o", output, "--no-curves", "--scheduler", address))
        eventually(lambda: lines_in(output), 300)
        busy = eventually(lambda: [where for where, tasks in cluster.processing().items() if tasks])
        workers[named[busy[0]]].send_signal(signal.SIGKILL)
        assert lines_in(output) < len(names)
        assert run.wait(300) == 0
        assert len(cluster.nthreads()) == 1
    answers = json_lines(output.read_text())
    assert [answer["id"] for answer in answers] == names
    assert {answer["best_type"] for answer in answers} == {"Ia"}
