"""How long a page of GET /v1/candidates takes with many candidates stored, on SQLite and on PostgreSQL.

    python -m benchmarks.candidate_list [CANDIDATES]

Every sort is tried in both orders with each filter, on the first page and on one from the middle. The baseline is
reading the whole table, as a list that was filtered in Python would.
"""

import itertools
import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, get_args

import numpy as np
from sqlalchemy import insert, select, text

from sntype.app.services.candidates.lookup import cursor_after
from sntype.app.services.candidates.schemas import CandidateQuery
from sntype.app.storage.candidate_filter import Sort
from sntype.app.storage.database import Database
from sntype.app.storage.tables import candidates, curves
from sntype.core.astro.sky import Position
from tests.support.server import Server, threaded_server
from tests.support.stores import store_settings

FILTERS: list[dict[str, Any]] = [
    {},
    {"q": "no such id"},
    {"type": "Ia", "min_probability": 0.5},
    {"type": "TDE", "anomalous": True},
    {"min_early_ia": 0.9, "since": 61000},
    {"kind": "supernova", "min_supernova": 0.9},
    {"simulated": False},
    {"ra": 150, "dec": 2, "radius": 3600},
]


def summary(number: int, rng: np.random.Generator) -> dict[str, Any]:
    name, at, last = f"ZTF26{rng.integers(16**8):08x}{number}", 1.8e9 + number, rng.uniform(60700, 61100)
    ra, dec = rng.uniform(0, 360), rng.uniform(-30, 90)
    found = {
        "best_kind": rng.choice(["supernova"] * 9 + ["star"]).item(),
        "supernova_probability": rng.random(),
        "best_type": rng.choice(["Ia"] * 30 + ["II"] * 6 + ["Ibc"] * 3 + ["TDE"]).item(),
        "probability": rng.uniform(0.3, 1),
        "ia_probability": rng.random(),
        "early_ia_probability": rng.random() ** 8,
        "redshift": round(rng.uniform(0.01, 0.2), 3),
        "magnitude": rng.uniform(16, 21),
        "peak_time": last - 9.0,
        "phase": rng.uniform(-15, 90),
    }
    blank = rng.random() < 0.05
    return (dict.fromkeys(found) if blank else found) | {
        "id": name,
        "folded_id": name.casefold(),
        "created_at": at,
        "updated_at": at,
        "last_time": last,
        "status": "unclassified" if blank else "classified",
        "model": "population",
        "band": "ztfg",
        **dict(zip(("ra", "dec", *"xyz"), (ra, dec, *Position(ra, dec).unit_vector), strict=True)),
        "points": 30,
        "warnings": 0,
        "anomalous": rng.random() < 0.03,
        **dict.fromkeys(("redshift_estimated", "simulated", "triggered"), False),
    }


def fill(database: Database, rows: list[dict[str, Any]]) -> None:
    """A list reads the summaries alone, so the light curves are left empty."""
    empty = {"revision": 1, "points": b"", "facts": "{}", "seen": b"", "checked": ""}
    with database.transaction() as connection:
        connection.execute(insert(curves), [empty | {"id": row["id"]} for row in rows])
        connection.execute(insert(candidates), rows)
        if database.file is None:
            connection.execute(text("ANALYZE"))  # as autovacuum soon would


def best_ms(work: Callable[[], object]) -> float:
    """The quicker of two runs."""
    times = []
    for _ in range(2):
        start = time.perf_counter()
        work()
        times.append(1e3 * (time.perf_counter() - start))
    return min(times)


def measure(server: Server, middle: dict[str, Any]) -> list[tuple[float, dict[str, Any]]]:
    def get(params: dict[str, Any]) -> None:
        server.client.get("/v1/candidates", params=params).raise_for_status()

    timed = []
    for sort, order, only, deep in itertools.product(get_args(Sort), ("asc", "desc"), FILTERS, (False, True)):
        params = {"sort": sort, "order": order, **only}
        if deep:
            params["cursor"] = cursor_after((middle[sort], middle["id"]), CandidateQuery(sort=sort, order=order))
        timed.append((best_ms(partial(get, params)), params))
    return sorted(timed, key=lambda entry: entry[0])


def report(kind: str, rows: list[dict[str, Any]], folder: Path) -> None:
    with store_settings(kind, folder) as stores, threaded_server(folder, **stores) as server:
        database = server.services.database
        fill(database, rows)
        with database.transaction() as connection:
            baseline = best_ms(lambda: connection.execute(select(candidates)).all())
        timed = measure(server, next(row for row in rows[len(rows) // 2 :] if row["best_type"]))
    median, (slowest, which) = statistics.median(ms for ms, _ in timed), timed[-1]
    print(f"{kind}: {len(timed)} pages, median {median:.0f} ms, slowest {slowest:.0f} ms: {which}")
    print(f"  reading the whole table takes {baseline:.0f} ms, {baseline / slowest:.1f} times the slowest page")


def main(count: int) -> None:
    rng = np.random.default_rng(0)
    rows = [summary(number, rng) for number in range(count)]
    for kind in ("sqlite", "postgresql"):
        with tempfile.TemporaryDirectory() as folder:
            report(kind, rows, Path(folder))


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 100_000)
