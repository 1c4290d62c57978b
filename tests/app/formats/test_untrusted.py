"""Whatever the bytes, a reader gives plain finite data or `InvalidInputError`."""

import copy
import gzip
import json
import random
import re
from contextlib import suppress

import orjson
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sntype.app.formats.read import FORMATS, read
from sntype.app.formats.reading import ReadOptions
from sntype.core.errors import InvalidInputError
from tests.support import format_inputs as inputs
from tests.support import packets

ROUNDS = 250
DOCUMENTS = {
    "ztf": packets.ztf_alert(history=[packets.ztf_point(1, 19.0)], forced=[packets.ztf_forced(2, 5.0)]),
    "rubin": packets.rubin_alert(history=[packets.rubin_source(1, 5.0)], forced=[packets.rubin_source(2, 5.0)]),
    "columns": {"mjd": [1.0, 2.0], "band": ["g", "ztfr"], "flux": [1.0, 2.0], "fluxerr": [1.0, 1.0], "zp": 25.0},
    **{
        name: getattr(inputs, name)
        for name in ("ALERCE", "ALERCE_RUBIN", "FINK", "LASAIR", "ANTARES", "SKYPORTAL", "OSC", "BODY")
    },
    **{name: getattr(inputs, name) for name in ("BABAMUL", "BABAMUL_RUBIN", "LASAIR_RUBIN", "AMPEL")},
}
TEXTS = {name: getattr(inputs, name) for name in ("ATLAS", "ZTF_FORCED", "SNANA", "SNCOSMO", "SALT2", "CSV", "ECSV")}
TEXTS["dates"] = 'name;date;time;filter;flux (uJy);error;limit\n"a";26/02/2023;6:00;ztfg;1.234,5;2,5;no\n'
BINARIES = {
    "container": packets.container(DOCUMENTS["ztf"]),
    "deflate": packets.container(DOCUMENTS["rubin"], codec="deflate"),
    "framed": packets.framed(DOCUMENTS["rubin"], 1100),
    "gzip": gzip.compress(inputs.CSV.encode(), mtime=0),
    "utf-16": inputs.CSV.encode("utf-16"),
}
VALUES = [None, True, 0, -1, 1e308, -1e308, 5e-324, 10**400, float("nan"), "", "x", "²", "1e999", "9" * 5000, "\ud800"]
VALUES += [[], {}, [None], [[1]], [{}], {"a": {}}, ["1", "2"], "12:99", "0000-00-00", "9999-12-31 23:59:59.9999999"]
WORDS = [
    *map(str, VALUES[:14]),
    '"',
    ",",
    ";",
    "\t",
    "\n",
    "#",
    "@",
    "(",
    "{",
    "[",
    "*a",
    "#end",
    "OBS:",
    "1,234",
    "g",
    "mjd",
]


def check(data, rng):
    options = ReadOptions(
        format=rng.choice(FORMATS) if rng.random() < 0.15 else None,
        schemas=lambda _: packets.avro_schema(DOCUMENTS["rubin"]),
        **rng.choice([{}, {}, {"survey": "ztf", "zp": 25.0, "zpsys": "vega", "band": "g", "keep_flagged": True}]),
    )
    try:
        readings = read(data, options)
    except InvalidInputError as error:
        assert 0 < len(str(error).encode()) < 3000
        return
    assert readings
    for reading in readings:
        orjson.dumps([notice.as_dict() for notice in reading.notices])
        if reading.format != "json":  # our own bodies are validated later, as requests are
            json.dumps(reading.as_json(), allow_nan=False)


def containers(value):
    if isinstance(value, dict | list) and value:
        yield value
        for item in value.values() if isinstance(value, dict) else value:
            yield from containers(item)


@pytest.mark.parametrize("name", DOCUMENTS)
def test_documents_with_values_of_the_wrong_kind(name):
    rng = random.Random(name)
    for _ in range(ROUNDS):
        document = copy.deepcopy(DOCUMENTS[name])
        for _ in range(rng.randint(1, 3)):
            with suppress(IndexError):
                parent = rng.choice(list(containers(document)))
                key = rng.choice(list(parent) if isinstance(parent, dict) else range(len(parent)))
                parent[key] = copy.deepcopy(rng.choice(VALUES))
                if rng.random() < 0.2:
                    del parent[key]
        check(json.dumps(document).encode(), rng)


@pytest.mark.parametrize("name", TEXTS)
def test_text_with_words_replaced(name):
    rng = random.Random(name)
    for _ in range(ROUNDS):
        words = re.split(r"([\s,;]+)", TEXTS[name])
        for _ in range(rng.randint(1, 4)):
            words[rng.randrange(len(words))] = rng.choice(rng.choice([WORDS, WORDS, words]))
        check("".join(words).encode(), rng)


@pytest.mark.parametrize("name", BINARIES)
def test_damaged_bytes(name):
    rng = random.Random(name)
    for _ in range(ROUNDS):
        data = bytearray(BINARIES[name])
        start = rng.randrange(len(data) * rng.choice([0, 3]) // 4, len(data))
        data[start : start + rng.choice([0, 1, 1, 9, 10**6])] = rng.randbytes(rng.choice([0, 1, 1, 9]))
        check(bytes(data), rng)


@given(
    st.sampled_from([b"", b"Obj\x01", b"\0\0", b"\x1f\x8b", b"\xff\xfe", b'{"', b"mjd,band,mag,magerr\n"]), st.binary()
)
def test_any_bytes(start, rest):
    check(start + rest, random.Random(rest))


@pytest.mark.parametrize(
    "unit", [" ", "#", "#\n", '"', "1,", "[", '{"a":', "(", "a:", "@", "mjd ", "#a:\n", "\\", "1 1"]
)
@pytest.mark.parametrize("start", ["", inputs.CSV, inputs.SNANA], ids=["alone", "table", "snana"])
def test_long_repetitions_end(start, unit):
    check((start + unit * 100_000).encode(), random.Random(0))
