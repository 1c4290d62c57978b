"""How points, answers and instants are written to columns."""

import zlib
from collections.abc import Iterable
from datetime import UTC, datetime
from typing import Any

import orjson

from sntype.core.photometry.points import Counts, Point

__all__ = ["dumps", "instant", "pack", "pack_points", "unpack", "unpack_points"]


def dumps(value: Any) -> bytes:
    """JSON, with null for any NaN."""
    return orjson.dumps(value, option=orjson.OPT_SERIALIZE_NUMPY)


def pack(json: bytes) -> bytes:
    # A small window and hash table: setting up the default ones costs more than compressing a few kilobytes.
    packer = zlib.compressobj(1, zlib.DEFLATED, 13, 6)
    return packer.compress(json) + packer.flush()


def unpack(packed: bytes) -> Any:
    return orjson.loads(zlib.decompress(packed))


def pack_points(points: Iterable[Point]) -> bytes:
    """Column by column, which compresses best. Floats come back exactly."""
    return pack(orjson.dumps(list(zip(*points, strict=True)), default=tuple))


def unpack_points(packed: bytes) -> list[Point]:
    columns = unpack(packed)
    if columns and any(columns[-1]):
        columns[-1] = [counts and Counts(*counts) for counts in columns[-1]]
    return list(map(Point._make, zip(*columns, strict=True)))


def instant(seconds: float) -> str:
    """ISO 8601, in UTC."""
    return datetime.fromtimestamp(seconds, UTC).isoformat(timespec="microseconds").replace("+00:00", "Z")
