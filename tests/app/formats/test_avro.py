import gzip
import io
import json
import threading
import tracemalloc
import zlib
from http.server import BaseHTTPRequestHandler, HTTPServer

import fastavro
import pyarrow
import pytest

from sntype.app.formats.alerts.avro import avro_records, parse_schema
from sntype.app.formats.alerts.schemas import RegistryUnavailableError, schema_source
from sntype.app.formats.reading import ReadOptions
from sntype.core.errors import InvalidInputError
from tests.support.packets import avro_schema, container, framed, microjanskys, read_one, rubin_alert
from tests.support.server import free_port

ALERT = rubin_alert()
CODECS = {
    "snappy": lambda data: pyarrow.compress(data, "snappy", asbytes=True) + zlib.crc32(data).to_bytes(4, "big"),
    "zstandard": lambda data: pyarrow.compress(data, "zstd", asbytes=True),
}


def encoded(schema, value):
    stream = io.BytesIO()
    fastavro.schemaless_writer(stream, schema, value)
    return stream.getvalue()


def by_hand(schema, block, codec="null", count=1):
    metadata = {"avro.schema": json.dumps(schema).encode(), "avro.codec": codec.encode()}
    header = b"Obj\x01" + encoded({"type": "map", "values": "bytes"}, metadata) + b"s" * 16
    return header + encoded("long", count) + encoded("bytes", block) + b"s" * 16


def packed(alert, codec):
    if codec == "gzip":
        return gzip.compress(container(alert))
    if codec in CODECS:
        return by_hand(avro_schema(alert), CODECS[codec](encoded(avro_schema(alert), alert)), codec)
    return container(alert, codec=codec)


@pytest.mark.parametrize("codec", ["gzip", "deflate", "bzip2", "xz", *CODECS])
def test_each_codec_is_read_and_bounded(codec):
    assert microjanskys(read_one(packed(ALERT, codec))) == [5.0]
    bomb = packed(ALERT | {"cutout": bytes(15_000_000)}, codec)
    tracemalloc.start()
    with pytest.raises(InvalidInputError, match="more than 1000000 bytes"):
        read_one(bomb, max_bytes=1_000_000)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 14_000_000  # of which xz's dictionary is 8 MB


def record(name, *types):
    return {"type": "record", "name": name, "fields": [{"name": f"f{i}", "type": kind} for i, kind in enumerate(types)]}


def doubling(levels):
    schema = record("r0", "null")
    for level in range(1, levels):
        schema = record(f"r{level}", schema, f"r{level - 1}")
    return schema


@pytest.mark.parametrize(
    ("schema", "block"),
    [
        ({"type": "array", "items": "null"}, encoded("long", 2**60)),
        ({"type": "array", "items": {"type": "fixed", "name": "none", "size": 0}}, encoded("long", 2**60)),
        (record("loop", ["null", "loop"]), b"\x02" * 100_000),
        (doubling(30), b"\0"),
        (record("wrapped", *["long"] * 9, ["null", doubling(28)]), b"\0" * 9 + b"\x02"),
    ],
    ids=["nulls", "empty fixed", "recursive", "doubling", "doubling in a union"],
)
def test_schemas_that_make_values_from_nothing_are_refused(schema, block):
    with pytest.raises(InvalidInputError, match="Avro schema"):
        read_one(by_hand(schema, block))


def test_a_dense_schema_is_allowed_fewer_bytes():
    schema = record("report", "string", {"type": "array", "items": record("model", {"type": "map", "values": "int"})})
    data = by_hand(schema, encoded(schema, {"f0": "", "f1": [{"f0": {}}] * 1000}))
    assert len(avro_records(data, ReadOptions(max_bytes=6000))[0]["f1"]) == 1000
    with pytest.raises(InvalidInputError, match="more than 937 bytes"):
        avro_records(data, ReadOptions(max_bytes=5000))
    with pytest.raises(InvalidInputError, match="many values out of few bytes"):
        parse_schema(json.dumps(schema).encode())


def test_truncated_container_is_refused():
    with pytest.raises(InvalidInputError, match="damaged or cut short"):
        read_one(container(ALERT)[:-5])


def test_frame_is_decoded_with_its_writers_schema_from_a_folder(tmp_path):
    (tmp_path / "11/0").mkdir(parents=True)
    (tmp_path / "11/0/lsst.v11_0.alert.avsc").write_text(json.dumps(avro_schema(ALERT)))
    (tmp_path / "900.avsc").write_text(json.dumps(avro_schema({"diaSourceId": 1})))
    schemas = schema_source(tmp_path, None)
    assert microjanskys(read_one(framed(ALERT, 1100), schemas=schemas)) == [5.0]
    with pytest.raises(InvalidInputError, match="schema 900 is not the one"):
        read_one(framed(ALERT, 900), schemas=schemas)
    with pytest.raises(InvalidInputError, match=r"lsst\.v10_0\.alert\.avsc"):
        read_one(framed(ALERT, 1000), schemas=schemas)
    with pytest.raises(InvalidInputError, match="SNTYPE_SCHEMA_DIR"):
        read_one(framed(ALERT, 1100))


def test_registry_is_asked_once():
    asked = []

    class Registry(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_response(200 if self.path == "/schemas/ids/1100" else 404)
            self.end_headers()
            self.wfile.write(json.dumps({"schema": json.dumps(avro_schema(ALERT))}).encode())

    with HTTPServer(("127.0.0.1", 0), Registry) as server:
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        schemas = schema_source(None, f"http://127.0.0.1:{server.server_port}/")
        assert [microjanskys(read_one(framed(ALERT, 1100), schemas=schemas)) for _ in range(2)] == [[5.0], [5.0]]
        with pytest.raises(InvalidInputError, match="schema 7 is in neither"):
            read_one(framed(ALERT, 7), schemas=schemas)
        server.shutdown()
    assert asked == ["/schemas/ids/1100", "/schemas/ids/7"]


def test_a_registry_that_is_down_is_not_the_alerts_fault():
    schemas = schema_source(None, f"http://user:secret@127.0.0.1:{free_port()}")
    with pytest.raises(RegistryUnavailableError) as caught:
        read_one(framed(ALERT, 1100), schemas=schemas)
    assert "secret" not in str(caught.value)
