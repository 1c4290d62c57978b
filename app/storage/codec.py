"""How points, answers and instants are written to columns."""

import zlib
from datetime import UTC, datetime
from typing import Any

import orjson

from sntype.core.photometry.points import Points

__all__ = ["instant", "pack", "pack_points", "unpack", "unpack_points"]


def pack(json: bytes) -> bytes:
    # A small window and hash table: setting up the default ones costs more than compressing a few kilobytes.
    packer = zlib.compressobj(1, zlib.DEFLATED, 13, 6)
    return packer.compress(json) + packer.flush()


def unpack(packed: bytes) -> Any:
    return orjson.loads(zlib.decompress(packed))


def pack_points(points: Points) -> bytes:
    """Column by column, which compresses best. Floats come back exactly."""
    return pack(orjson.dumps(points.as_lists(), default=tuple))


def unpack_points(packed: bytes) -> Points:
    return Points.from_lists(unpack(packed))


def instant(seconds: float) -> str:
    """ISO 8601, in UTC."""
    return datetime.fromtimestamp(seconds, UTC).isoformat(timespec="microseconds").replace("+00:00", "Z")
