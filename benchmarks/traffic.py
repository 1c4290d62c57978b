"""Real light curves as an endless stream of alerts, and an HTTP client light enough to leave the server its cores."""

import asyncio
import itertools
import re
import time
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import orjson
import uvloop

__all__ = ["alerts", "post_all"]

_BLOCK = 100  # objects between the two alerts of one


def alerts(bodies: Sequence[Mapping[str, Any]]) -> Iterator[bytes]:
    """Each object comes twice: as a new candidate that lacks its last point, and later whole.

    Each time round it has another id, and a redshift that differs in its seventh decimal, so no answer is cached.
    """
    rows = [sorted(body["photometry"], key=lambda row: row["time"]) for body in bodies]
    texts = [(orjson.dumps(each[:-1]), orjson.dumps(each)) for each in rows]
    for lap, start in ((lap, start) for lap in itertools.count(1) for start in range(0, len(bodies), _BLOCK)):
        for stage, index in itertools.product((0, 1), range(start, min(start + _BLOCK, len(bodies)))):
            body = bodies[index]
            facts = {key: body[key] for key in ("ra", "dec", "mwebv") if key in body}
            own = {"id": f"{body['id']}-{lap}", "redshift": body["redshift"] + 1e-7 * lap}
            yield orjson.dumps(facts | own | {"photometry": orjson.Fragment(texts[index][stage])})


def post_all(
    url: str, path: str, bodies: Iterator[bytes], *, connections: int, rate: float | None = None
) -> list[float]:
    """The seconds that each took. Any answer but an uncached 200 is an error.

    At a ``rate``, a request is timed from when it was due, so that a stall counts against all that it delayed.
    """
    host, port = url.removeprefix("http://").split(":")
    head = f"POST {path} HTTP/1.1\r\nHost: {host}\r\nContent-Type: application/json\r\nContent-Length: ".encode()
    numbered, seconds, start = enumerate(bodies), [], time.perf_counter()

    async def connection() -> None:
        reader, writer = await asyncio.open_connection(host, int(port))
        for number, body in numbered:
            due = start + number / rate if rate else time.perf_counter()
            if rate:
                await asyncio.sleep(due - time.perf_counter())
            writer.write(b"%s%d\r\n\r\n%s" % (head, len(body), body))
            headers = await reader.readuntil(b"\r\n\r\n")
            answer = await reader.readexactly(int(re.findall(rb"content-length: (\d+)", headers)[0]))
            if b" 200 " not in headers[:15] or b"x-cache: miss" not in headers or b'"status":"error"' in answer:
                raise RuntimeError(f"{headers.decode()}{answer[:500]!r}")
            seconds.append(time.perf_counter() - due)
        writer.close()

    async def run() -> None:
        await asyncio.gather(*(connection() for _ in range(connections)))

    uvloop.run(run())
    return seconds
