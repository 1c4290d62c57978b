"""The context and the host that the readers take from an alert."""

import gzip

import pytest

from sntype.app.formats.read import read
from sntype.core.request.context import Context
from sntype.core.request.labelled import read_labelled
from tests.support.packets import OBJECT_ID, codes, container, read_one, rubin_alert, rubin_source, ztf_alert, ztf_point

STAR = {"drb": 0.99, "distnr": 0.1, "distpsnr1": 0.3, "sgscore1": 0.98, "ssdistnr": -999.0, "ndethist": 40}
GALAXY = {"drb": 0.5, "distnr": 4.0, "distpsnr1": 3.0, "sgscore1": 0.02, "ssdistnr": 7.0, "ndethist": 2}
LATEST = ztf_point(9, 18.9, **STAR)
EARLIER = ztf_point(3, 19.2, **GALAXY)
LATER_LIMIT = ztf_point(12)
ROWS = [EARLIER, LATEST, LATER_LIMIT]
EXPECTED = STAR | {"jd": 2460009.5, "isdiffpos": "t"}

RUBIN = {"reliability": 0.9, "extendedness": 0.25, "isDipole": False, "templateFlux": -150.0, "ssObjectId": 0}
RUBIN_ROWS = [rubin_source(9, 5000.0, **RUBIN), rubin_source(3, 900.0, reliability=0.2, glint_trail=True)]
RUBIN_EXPECTED = RUBIN | {"midpointMjdTai": 61009.0, "psfFlux": 5000.0}


def prefixed(prefix, row):
    return {prefix + name: value for name, value in row.items()}


def alerce(row):
    """It has a few fields as columns, and the others in ``extra_fields``."""
    own = {name: row[name] for name in ("fid", "candid", "magpsf", "sigmapsf", "drb", "distnr")}
    extra = {name: row[name] for name in ("distpsnr1", "sgscore1", "ssdistnr", "ndethist")}
    return own | {"oid": "ZTF23test", "mjd": row["jd"] - 2400000.5, "isdiffpos": 1, "extra_fields": extra}


def skyportal(row, band):
    time = row["jd"] - 2400000.5
    altdata = {name: row[name] for name in (*STAR, "isdiffpos")}
    measured = {"filter": band, "magsys": "ab", "mag": 19.0, "magerr": 0.1}
    return {"obj_id": "ZTF23test", "mjd": time, "altdata": altdata} | measured


def as_csv(rows):
    lines = [rows[0], *(row.values() for row in rows)]
    return "\n".join(",".join("" if cell is None else str(cell) for cell in line) for line in lines)


ZTF_SOURCES = {
    "json": ztf_alert(LATEST, [EARLIER, LATER_LIMIT]),
    "avro": container(ztf_alert(LATEST, [EARLIER])),
    "rows": ROWS,
    "csv": as_csv([EARLIER, LATEST]),
    "alerce": {"detections": [alerce(LATEST), alerce(EARLIER)]},
    "fink": [prefixed("i:", row) for row in ROWS],
    "lasair": {"objectId": "ZTF23test", "candidates": ROWS},
    "antares": {"data": [{"attributes": {"properties": prefixed("ztf_", row)}} for row in ROWS]},
    "skyportal": {
        "status": "success",
        "data": [
            skyportal(EARLIER, "ztfg"),
            skyportal(LATEST, "ztfr"),
            skyportal(ztf_point(11, 19, **GALAXY), "sdssr"),
        ],
    },
}
RUBIN_SOURCES = {
    "json": rubin_alert(RUBIN_ROWS[0], RUBIN_ROWS[1:]),
    "avro": container(rubin_alert(RUBIN_ROWS[0])),
    "csv": as_csv(RUBIN_ROWS[:1]),
    "alerce": [row | {"mjd": row["midpointMjdTai"], "band": 2, "measurement_id": 1} for row in RUBIN_ROWS],
    "antares": {"alerts": [prefixed("lsst_diaSource_", row) for row in RUBIN_ROWS]},
    "schema 4": rubin_alert(
        RUBIN | {"diaObjectId": 5, "midPointTai": 61009.0, "filterName": "r", "psFlux": 5000.0, "psFluxErr": 9.0}
    ),
}


@pytest.mark.parametrize("source", ZTF_SOURCES)
def test_it_is_that_of_the_latest_ztf_detection(source):
    assert read_one(ZTF_SOURCES[source]).body.context == EXPECTED


@pytest.mark.parametrize("source", RUBIN_SOURCES)
def test_it_is_that_of_the_latest_rubin_detection(source):
    assert read_one(RUBIN_SOURCES[source]).body.context == RUBIN_EXPECTED


def test_plain_photometry_has_none():
    assert read_one(ztf_alert()).body.context is None
    assert read_one(rubin_alert()).body.context is None


def test_a_failed_measurement_does_not_describe_the_source():
    failed = rubin_source(12, 10.0, reliability=0.01, psfFlux_flag=True)
    assert read_one(rubin_alert(failed, RUBIN_ROWS)).body.context == RUBIN_EXPECTED


def test_a_row_from_a_history_takes_only_the_catalogue_matches_from_an_earlier_alert():
    from_history = ztf_point(9, 18.9, distnr=0.2, ssdistnr=None, distpsnr1=None)
    context = read_one([from_history, EARLIER]).body.context
    own = {"jd": 2460009.5, "isdiffpos": "t", "distnr": 0.2, "ssdistnr": -999.0}
    assert context == own | {"distpsnr1": 3.0, "sgscore1": 0.02, "ndethist": 2}


def test_alerces_zero_is_no_score():
    row = alerce(LATEST) | {"drb": 0.0, "isdiffpos": -1}
    context = read_one([row]).body.context
    assert "drb" not in context
    assert context["isdiffpos"] == "f"


@pytest.mark.parametrize("bad", ["high", [0.9], {}, 98.0, -0.5, True, "inf"])
def test_a_bad_value_costs_only_itself(bad):
    reading = read_one(ztf_alert(LATEST | {"sgscore1": bad}))
    assert reading.body.context == {name: value for name, value in EXPECTED.items() if name != "sgscore1"}
    (notice,) = [notice for notice in reading.notices if notice.code == "context_dropped"]
    assert "sgscore1" in notice.message


@pytest.mark.parametrize("missing", [None, "null", "nan", float("nan")])
def test_a_missing_value_needs_no_notice(missing):
    reading = read_one(ztf_alert(LATEST | {"sgscore1": missing}))
    assert "sgscore1" not in reading.body.context
    assert codes(reading) == set()


@pytest.mark.parametrize("where", ["diaSource", "ssSource", "ssObject"])
@pytest.mark.parametrize("object_id", [None, 0, 5])
def test_a_solar_system_id_is_kept_whole(where, object_id):
    alert = rubin_alert(rubin_source(9, 5000.0, diaObjectId=object_id, ssObjectId=0))
    alert[where] = alert.get(where, {}) | {"ssObjectId": OBJECT_ID}
    context = read_one(alert).body.context
    assert Context.of(context).as_json()["context"]["ssObjectId"] == OBJECT_ID


def test_elasticcs_host():
    host = {"snsep": 1.5, "zphot": 0.3, "zphot_err": 0.05, "mag_g": 21.5, "mag_Y": 20.25, "mag_u": 999.0}
    reading = read_one(rubin_alert() | {"diaObject": prefixed("hostgal_", host)})
    magnitudes = {"lsstg": 21.5, "lssty": 20.25}
    assert reading.body.host == {"offset_arcsec": 1.5, "photoz": 0.3, "photoz_error": 0.05, "mag": magnitudes}
    hostless = prefixed("hostgal_", dict.fromkeys(host, -9.0))
    assert read_one(rubin_alert() | {"diaObject": hostless}).body.host is None


# Two of Rubin's latest measurements failed, so their context is that of the detection before.
@pytest.mark.parametrize(("name", "count", "failed"), [("stream_ztf_night", 539, 0), ("stream_rubin", 166, 2)])
def test_real_packets_give_the_context_of_their_published_lines(shared, name, count, failed):
    found = {}
    with gzip.open(shared / "data/streams/packets" / f"{name}.jsonl.gz") as packets:
        for packet in packets:
            (reading,) = read(packet)
            assert "context_dropped" not in codes(reading)
            found[reading.id] = Context.of(reading.body.context).over(found.get(reading.id, Context()))

    agree = []
    for line in read_labelled(shared / "data/streams" / f"{name}.jsonl.gz"):
        expected = Context.of(line["context"]).as_json()["context"]
        agree.append(found[line["id"]].as_json()["context"] == pytest.approx(expected, abs=1e-4, rel=0.0))
    assert len(agree) == count
    assert agree.count(False) == failed
