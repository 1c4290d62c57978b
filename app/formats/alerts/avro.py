"""Avro containers and Confluent frames.

fastavro decodes the records. The container is opened here because it would inflate a block of any size, and would
follow an embedded schema that makes endless values out of no bytes.
"""

import bz2
import io
import json
import lzma
import zlib
from functools import lru_cache
from typing import Any

import fastavro

from sntype.app.formats.payload import MAX_DEPTH, too_large
from sntype.app.formats.reading import ReadOptions, unreadable
from sntype.core.errors import InvalidInputError, SntypeError

__all__ = ["avro_records", "is_avro", "parse_schema"]

_MAGIC = b"Obj\x01"
_SYNC_BYTES = 16
_METADATA = fastavro.parse_schema({"type": "map", "values": "bytes"})
_LEAST_BYTES = {"null": 0, "boolean": 1, "int": 1, "long": 1, "float": 4, "double": 8, "bytes": 1, "string": 1}
_VALUES_PER_BYTE = 3  # of the size limit; the surveys' alerts stay below 1.5
_MOST_VALUES_PER_BYTE = 16  # AMPEL's lists of small records that hold maps could reach 8.5
_CONTAINER_WEIGHT = 8  # a dict or list takes as much memory as this many scalars


def is_avro(data: bytes) -> bool:
    """A frame's schema id is far below 2^24, and its two zeros set it apart from UTF-16 text."""
    return data.startswith(_MAGIC) or (data.startswith(b"\0\0") and not data.startswith(b"\0\0\xfe\xff"))


def avro_records(data: bytes, options: ReadOptions) -> list[Any]:
    try:
        return _container(data, options.max_bytes) if data.startswith(_MAGIC) else [_frame(data, options)]
    except SntypeError:
        raise
    except Exception as error:  # fastavro and the codecs signal damage with a dozen unrelated classes
        raise unreadable(f"the Avro data is damaged or cut short ({type(error).__name__}: {error})"[:300]) from error


def _frame(data: bytes, options: ReadOptions) -> Any:
    schema_id = int.from_bytes(data[1:5], "big")
    if options.schemas is None:
        raise InvalidInputError(
            f"this Confluent-framed alert needs schema {schema_id}, and no schemas are configured. Set "
            "SNTYPE_SCHEMA_DIR or SNTYPE_SCHEMA_REGISTRY_URL (--schema-dir or --schema-registry)",
            code="unknown_schema",
        )
    stream = io.BytesIO(data[5:])
    record = fastavro.schemaless_reader(stream, options.schemas(schema_id), None)
    if stream.read(1):
        raise unreadable(
            f"bytes are left over after the alert, so schema {schema_id} is not the one it was written with"
        )
    return record


def _container(data: bytes, max_bytes: int) -> list[Any]:
    stream = io.BytesIO(data)
    stream.seek(len(_MAGIC))
    metadata: Any = fastavro.schemaless_reader(stream, _METADATA, None)
    schema, density = _measured_schema(metadata["avro.schema"])
    codec = metadata.get("avro.codec", b"null").decode()
    if density > _VALUES_PER_BYTE:  # fewer bytes are allowed, so that the values take no more memory
        max_bytes = int(max_bytes * _VALUES_PER_BYTE / density)
    sync, found, room = stream.read(_SYNC_BYTES), [], max_bytes
    while stream.tell() < len(data):
        count: Any = fastavro.schemaless_reader(stream, "long", None)
        packed: Any = fastavro.schemaless_reader(stream, "bytes", None)
        block = _decompress(packed, codec, room + 1)
        if block is None or len(block) > room:
            raise too_large(max_bytes)
        if stream.read(_SYNC_BYTES) != sync or not 0 <= count <= len(block):
            raise unreadable("a block of the Avro container is damaged or cut short")
        room -= len(block)
        values = io.BytesIO(block)
        found += [fastavro.schemaless_reader(values, schema, None) for _ in range(count)]
        if values.read(1):
            raise unreadable("a block of the Avro container holds more than its records")
    return found


def _decompress(packed: bytes, codec: str, limit: int) -> bytes | None:
    """At most ``limit`` bytes of the block, or None when it declares more."""
    if codec == "null":
        return packed
    if codec == "deflate":
        return zlib.decompressobj(-zlib.MAX_WBITS).decompress(packed, limit)
    if codec == "bzip2":
        return bz2.BZ2Decompressor().decompress(packed, limit)
    if codec == "xz":
        return lzma.LZMADecompressor(memlimit=128 << 20).decompress(packed, limit)
    if codec not in ("snappy", "zstandard"):
        raise unreadable(f"the Avro codec {codec[:30]!r} is not supported")
    import pyarrow

    if codec == "zstandard":
        return bytes(pyarrow.CompressedInputStream(pyarrow.BufferReader(packed), "zstd").read(limit))
    end = next(index for index, byte in enumerate(packed[:5]) if byte < 0x80)
    size = sum((byte & 0x7F) << 7 * index for index, byte in enumerate(packed[: end + 1]))
    return None if size > limit else pyarrow.decompress(packed[:-4], size, "snappy", asbytes=True)


def parse_schema(text: bytes) -> Any:
    """A schema that is safe to decode any input within the size limit."""
    schema, density = _measured_schema(text)
    if density > _VALUES_PER_BYTE:
        raise _too_dense()
    return schema


@lru_cache(maxsize=8)
def _measured_schema(text: bytes) -> tuple[Any, float]:
    """A schema, and the most values that it makes of a byte. Its timestamps and decimals stay as they were stored."""
    if len(text) > 1 << 20:
        raise unreadable("the Avro schema is larger than any alert's")
    schema = json.loads(text, object_hook=lambda entry: {k: v for k, v in entry.items() if k != "logicalType"})
    densities: list[float] = []
    size, values, _ = _measure(schema, {}, densities, 0)
    densities.append(_density(size, values))
    return fastavro.parse_schema(schema), max(densities)


def _measure(
    schema: Any, named: dict[str, tuple[int, int, int]], densities: list[float], depth: int
) -> tuple[int, int, int]:
    """The fewest bytes that a value takes, the values that those bytes yield, and how deep it nests.

    A name is known only once its definition has ended, so a recursive schema is refused. ``densities`` gains the
    values per byte of each list and map.
    """
    if depth > MAX_DEPTH:
        raise unreadable(f"the Avro schema is nested more than {MAX_DEPTH} deep")
    if isinstance(schema, str):
        if schema in _LEAST_BYTES:
            return _LEAST_BYTES[schema], 1, 0
        if (known := named.get(schema.rpartition(".")[2])) is None or depth + known[2] > MAX_DEPTH:
            raise unreadable(f"the Avro schema's type {schema[:60]!r} is undefined, recursive or nested too deep")
        return known
    if isinstance(schema, list):
        branches = [_measure(branch, named, densities, depth + 1) for branch in schema]
        size, values, _ = max(branches, key=lambda branch: branch[1] / (branch[0] + 1))
        return size + 1, values, 1 + max(branch[2] for branch in branches)
    kind = schema["type"]
    if kind in ("array", "map"):
        size, values, height = _measure(schema["items" if kind == "array" else "values"], named, densities, depth + 1)
        densities.append(_density(size, values))
        return 1, _CONTAINER_WEIGHT, height + 1
    if kind in ("record", "error"):
        fields = [_measure(field["type"], named, densities, depth + 1) for field in schema["fields"]]
        sizes, counts, heights = zip(*fields, (0, _CONTAINER_WEIGHT, 0), strict=True)
        measured = sum(sizes), sum(counts), 1 + max(heights)
    elif kind in ("enum", "fixed"):
        measured = min(max(int(schema.get("size", 1)), 0), 8), 1, 0
    else:
        return _measure(kind, named, densities, depth + 1)
    name = schema["name"].rpartition(".")[2]
    if name in named:
        raise unreadable(f"the Avro schema defines {name[:60]!r} twice")
    named[name] = measured
    return measured


def _density(size: int, values: int) -> float:
    if values > _MOST_VALUES_PER_BYTE * size:
        raise _too_dense()
    return values / size


def _too_dense() -> InvalidInputError:
    return unreadable("the Avro schema is not an alert's: it makes many values out of few bytes")
