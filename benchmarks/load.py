"""The whole service under load: real ZTF curves as uncached, stored alerts, over HTTP.

    python -m benchmarks.load ../shared/data/ztf_bts.jsonl.gz [--stored 100000] [--soak 600 --rate 30]

It starts its own server, PostgreSQL and Redis. The CPU time of an alert is that of all three together.
"""

import argparse
import os
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass
from itertools import islice, takewhile
from pathlib import Path

import numpy as np
import psutil
from sqlalchemy import func, insert, select, text

from benchmarks.baseline import fit_lc_seconds
from benchmarks.traffic import alerts, post_all
from sntype.app.storage import tables
from sntype.app.storage.database import Database
from sntype.core.request.labelled import read_labelled
from tests.support.daemons import own_postgresql, own_redis
from tests.support.server import running_server

KINDS = ("sqlite", "postgresql")
_WARM_UP = 400
_BATCH = 200
_LARGE_BATCH = 2500  # nearly the largest body


@dataclass
class Stack:
    """``roots`` are the server and its stores."""

    url: str
    database_url: str
    roots: list[psutil.Process]

    def cpu_seconds(self) -> float:
        total = 0.0
        for process in (each for root in self.roots for each in (root, *root.children(recursive=True))):
            with suppress(psutil.NoSuchProcess):
                total += sum(process.cpu_times()[:4])
        return total

    def worker_megabytes(self) -> float:
        """The largest resident size."""
        return max(each.memory_info().rss for each in (self.roots[0], *self.roots[0].children())) / 1e6


@contextmanager
def stack(kind: str, workers: int) -> Iterator[Stack]:
    with ExitStack() as running:
        folder = Path(running.enter_context(tempfile.TemporaryDirectory()))
        settings, stores = {"database_url": f"sqlite:///{folder / 'sntype.db'}"}, []
        if kind == "postgresql":
            stores = [running.enter_context(own_postgresql()), running.enter_context(own_redis())]
            settings = {"database_url": stores[0].url, "redis_url": stores[1].url}
        server = running.enter_context(running_server(folder, workers=workers, **settings))
        yield Stack(
            server.url, settings["database_url"], [psutil.Process(each.process.pid) for each in (server, *stores)]
        )


def multiply(database_url: str, wanted: int) -> int:
    """Copy the stored candidates, with their curves and histories, until there are at least ``wanted``."""
    database = Database(database_url)
    keys = {tables.curves: "id", tables.candidates: "id", tables.classifications: "candidate_id"}
    with database.transaction() as connection:
        held = connection.execute(select(func.count()).select_from(tables.candidates)).scalar_one()
    for copy in range(1, copies := -(-wanted // held)):
        with database.transaction() as connection:
            for table, key in keys.items():
                columns = [column + f"~{copy}" if column.name == key else column for column in table.c]
                originals = select(*columns).where(~table.c[key].contains("~"))
                connection.execute(insert(table).from_select(table.c.keys(), originals))
    with database.engine.connect().execution_options(isolation_level="AUTOCOMMIT") as connection:
        for chore in ["PRAGMA wal_checkpoint(TRUNCATE)"] if database.file else ["VACUUM ANALYZE", "CHECKPOINT"]:
            connection.execute(text(chore))  # or they would be done during the measurement
    database.close()
    return held * copies


def stored_bytes(postgresql_url: str) -> int:
    sizes = (func.pg_total_relation_size(name) for name in tables.metadata.tables)
    with closing(Database(postgresql_url)) as database, database.transaction() as connection:
        return sum(connection.execute(select(*sizes)).one())


def measure(name: str, on: Stack, path: str, bodies: list[bytes], each: int, baseline: float, **how: float) -> None:
    """One row of the table. A body holds ``each`` light curves."""
    cpu, start = on.cpu_seconds(), time.perf_counter()
    seconds = post_all(on.url, path, iter(bodies), **how)
    count, elapsed = each * len(bodies), time.perf_counter() - start
    cost, (p50, p99) = (on.cpu_seconds() - cpu) / count, 1e3 * np.percentile(seconds, [50, 99])
    print(
        f"{name:<38} {count / elapsed:>6.0f} {p50:>7.1f} {p99:>7.1f} {1e3 * cost:>7.2f} {baseline / cost:>7.1f}"
        f" {on.worker_megabytes():>5.0f} {os.getloadavg()[0]:>5.1f}",
        flush=True,
    )


def batch_of(stream: Iterator[bytes], size: int) -> bytes:
    return b'{"candidates":[%s]}' % b",".join(b'{"store":false,' + body[1:] for body in islice(stream, size))


def run(kind: str, stream: Iterator[bytes], baseline: float, asked: argparse.Namespace) -> None:
    def replay(name: str, count: int, **how: float) -> None:
        bodies = list(islice(stream, count))
        measure(f"{kind}, {name}", on, "/v1/alerts", bodies, 1, baseline, **{"connections": asked.connections} | how)

    with stack(kind, asked.workers) as on:
        post_all(on.url, "/v1/alerts", islice(stream, _WARM_UP), connections=asked.connections)
        if asked.soak:
            for minute in range(1, round(asked.soak / 60) + 1):
                replay(f"minute {minute}", round(60 * asked.rate), rate=asked.rate)
            return
        replay("flat out", asked.alerts)
        if kind == "postgresql":
            print(f"  ({stored_bytes(on.database_url) / (_WARM_UP + asked.alerts) / 1e3:.1f} kB stored for each alert)")
        replay("one at a time", asked.alerts // 4, connections=1)
        if asked.stored:
            replay(f"{multiply(on.database_url, asked.stored)} stored", asked.alerts)
        batches = [batch_of(stream, _BATCH) for _ in range(max(asked.alerts // _BATCH // 2, 1))]
        measure(f"{kind}, batches, not stored", on, "/v1/classify/batch", batches, _BATCH, baseline, connections=2)


def one_worker(stream: Iterator[bytes]) -> None:
    """How soon it is ready, and how single alerts and its memory fare while both threads for long jobs are full."""
    batches, start = [batch_of(stream, _LARGE_BATCH) for _ in range(2)], time.perf_counter()
    with stack("sqlite", 1) as on, ThreadPoolExecutor(1) as pool:
        print(f"A warm start takes {time.perf_counter() - start:.1f} s, and leaves {on.worker_megabytes():.0f} MB.")
        long, sizes = pool.submit(post_all, on.url, "/v1/classify/batch", iter(batches), connections=2), []

        def going(_: bytes) -> bool:
            sizes.append(on.worker_megabytes())
            return not long.done()

        seconds = post_all(on.url, "/v1/alerts", takewhile(going, stream), connections=1, rate=20.0)
        long.result()
    p50, p99 = 1e3 * np.percentile(seconds, [50, 99])
    print(f"Beside two batches of {_LARGE_BATCH}, alerts take {p50:.0f} ms (p99 {p99:.0f} ms), in {max(sizes):.0f} MB.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("curves", type=Path, help="labelled JSON Lines")
    parser.add_argument("--database", choices=KINDS, action="append", help="both by default")
    parser.add_argument("--alerts", type=int, default=4000)
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--connections", type=int, default=8)
    parser.add_argument("--stored", type=int, default=0, help="measure again with this many candidates stored")
    parser.add_argument("--soak", type=float, default=0.0, help="seconds to run at --rate instead")
    parser.add_argument("--rate", type=float, default=30.0, help="alerts a second in a soak")
    asked = parser.parse_args()

    bodies = [body for body in read_labelled(asked.curves) if body.get("redshift") and len(body["photometry"]) > 1]
    baseline = min(fit_lc_seconds(bodies[:: max(len(bodies) // 150, 1)]) for _ in range(2))
    points = np.mean([len(body["photometry"]) for body in bodies])
    print(f"{len(bodies)} curves of {points:.0f} points on average. One fit_lc takes {1e3 * baseline:.1f} ms of CPU.")
    print(f"{'':<38} {'per s':>6} {'p50 ms':>7} {'p99 ms':>7} {'CPU ms':>7} {'ratio':>7} {'MB':>5} {'load':>5}")
    for kind in asked.database or KINDS:
        run(kind, alerts(bodies), baseline, asked)
    if not asked.soak:
        one_worker(alerts(bodies))


if __name__ == "__main__":
    main()
