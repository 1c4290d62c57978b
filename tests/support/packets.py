"""Small alerts of our own making, in the layouts of ZTF and Rubin."""

import io
import json

import fastavro

from sntype.app.formats.read import read
from sntype.app.formats.reading import ReadOptions
from sntype.core.photometry.bands import builtin_bands
from sntype.core.photometry.cleaning import clean_points

CANDID = 2**61 + 1  # no float holds it
OBJECT_ID = 2**57 + 1


def read_one(data, **options):
    """The only reading of bytes, text or a JSON value."""
    data = data if isinstance(data, bytes) else (data if isinstance(data, str) else json.dumps(data)).encode()
    (reading,) = read(data, ReadOptions(**options))
    return reading


def cleaned_microjanskys(reading):
    """As `microjanskys`, once cleaning has kept one point of each epoch."""
    points, _ = clean_points(reading.body.photometry, builtin_bands())
    return ["limit" if point.limit_sigma else round(point.flux * 10**-0.44, 3) for point in points.as_tuples()]


def microjanskys(reading):
    """Each row's flux, or "limit", in the order of time."""
    rows = sorted(reading.body.photometry, key=lambda row: row["time"])
    return [
        "limit"
        if "limiting_mag" in row
        else round(
            row["flux"] * 10 ** (0.4 * (23.9 - row["zp"])) if "flux" in row else 10 ** (0.4 * (23.9 - row["mag"])), 3
        )
        for row in rows
    ]


def codes(reading):
    return {notice.code for notice in reading.notices}


def ztf_point(day, mag=None, **more):
    """On MJD 60000 + ``day``. Magnitude 18.9 is 100 uJy."""
    detected = {"candid": CANDID + day, "magpsf": mag, "sigmapsf": 0.1, "isdiffpos": "t", "ra": 150.1, "dec": 2.2}
    common = {"jd": 2460000.5 + day, "fid": 1, "pid": 1000 + day, "diffmaglim": 20.5}
    return common | (detected if mag else dict.fromkeys(detected)) | more


def ztf_forced(day, flux, **more):
    """A thousand counts are 100 uJy."""
    measured = {"forcediffimflux": flux, "forcediffimfluxunc": 50.0, "magzpsci": 26.4, "procstatus": "0"}
    return {"jd": 2460000.5 + day, "fid": 1, "pid": 1000 + day} | measured | more


def ztf_alert(candidate=None, history=None, forced=None):
    candidate = candidate or ztf_point(9, 18.9)
    return {
        "objectId": "ZTF23test",
        "candid": CANDID,
        "candidate": candidate,
        "prv_candidates": history,
        "fp_hists": forced,
    }


def rubin_source(day, flux, **more):
    ids = {"diaSourceId": CANDID + day, "diaObjectId": OBJECT_ID, "visit": 500 + day}
    return ids | {"midpointMjdTai": 61000.0 + day, "band": "r", "psfFlux": flux, "psfFluxErr": 200.0} | more


def rubin_alert(source=None, history=None, forced=None):
    source = source or rubin_source(9, 5000.0)
    return {"diaSourceId": CANDID, "diaSource": source, "prvDiaSources": history, "prvDiaForcedSources": forced}


def avro_schema(value, name="alert"):
    """One that fits ``value``, with every field nullable. A list's first item gives the type of all."""
    if isinstance(value, dict):
        types = {key: avro_schema(item, f"{name}_{key}") for key, item in value.items()}
        fields = [{"name": key, "type": ["null", kind]} for key, kind in types.items()]
        return {"type": "record", "name": name, "fields": fields}
    if isinstance(value, list):
        return {"type": "array", "items": avro_schema(value[0], name)}
    return {bool: "boolean", int: "long", float: "double", bytes: "bytes"}.get(type(value), "string")


def container(*records, codec="null"):
    stream = io.BytesIO()
    fastavro.writer(stream, avro_schema(records[0]), records, codec=codec, sync_marker=b"s" * 16)
    return stream.getvalue()


def framed(record, schema_id):
    stream = io.BytesIO()
    fastavro.schemaless_writer(stream, avro_schema(record), record)
    return b"\0" + schema_id.to_bytes(4, "big") + stream.getvalue()
