import pytest

from sntype.app.formats.read import read
from sntype.core.errors import InvalidInputError
from sntype.core.photometry.bands import builtin_bands
from sntype.core.photometry.cleaning import clean_points
from tests.support.packets import (
    CANDID,
    OBJECT_ID,
    cleaned_microjanskys,
    codes,
    container,
    microjanskys,
    read_one,
    rubin_alert,
    rubin_source,
    ztf_alert,
    ztf_forced,
    ztf_point,
)


@pytest.mark.parametrize("encode", [lambda alert: alert, container])
def test_ztf_alert_with_history_limits_and_forced_photometry(encode):
    reading = read_one(
        encode(ztf_alert(history=[ztf_point(5, 21.4, fid=2), ztf_point(1, fid=3)], forced=[ztf_forced(3, -20.0)]))
    )
    assert (reading.format, reading.body.id, reading.alert_id) == ("ztf", "ZTF23test", str(CANDID))
    assert microjanskys(reading) == ["limit", -2.0, 10.0, 100.0]
    rows = reading.body.photometry
    assert [(row["time"], row["band"]) for row in rows] == [
        (60001, "ztfi"),
        (60003, "ztfg"),
        (60005, "ztfr"),
        (60009, "ztfg"),
    ]
    assert rows[0]["limiting_mag"] == 20.5
    assert "limiting_mag" not in rows[3]
    assert (reading.body.ra, reading.body.dec, reading.notices) == (150.1, 2.2, ())


@pytest.mark.parametrize(("spelling", "flux"), [("t", 100), ("1", 100), (1, 100), ("f", -100), ("0", -100), (-1, -100)])
def test_isdiffpos_gives_the_sign(spelling, flux):
    assert microjanskys(read_one(ztf_alert(ztf_point(9, 18.9, isdiffpos=spelling)))) == [flux]


def test_negative_subtraction_keeps_its_relative_error():
    (row,) = read_one(ztf_alert(ztf_point(9, 18.9, isdiffpos="f"))).body.photometry
    assert row["fluxerr"] == pytest.approx(9.2103, abs=1e-4)


def test_a_missing_sign_is_reported():
    assert codes(read_one(ztf_alert(ztf_point(9, 18.9, isdiffpos=None)))) == {"sign_assumed"}


def test_failed_and_flagged_forced_rows_are_dropped_and_each_has_its_own_zero_point():
    forced = [
        ztf_forced(1, -99999.0, forcediffimfluxunc=-99999.0),
        ztf_forced(2, 500.0, procstatus="56,57"),
        ztf_forced(3, 1000.0, magzpsci=23.9, procstatus="57"),
        ztf_forced(4, 1000.0, magzpsci=-99999.0),
    ]
    reading = read_one(ztf_alert(forced=forced))
    assert microjanskys(reading) == [1000.0, 100.0]
    assert codes(reading) == {"rows_dropped", "flagged_rows_dropped"}
    assert microjanskys(read_one(ztf_alert(forced=forced), keep_flagged=True)) == [50.0, 1000.0, 100.0]


def test_one_image_counts_once():
    history = [ztf_point(5, 21.4), ztf_point(5, 21.3, candid=7, sigmapsf=0.2), ztf_point(3)]
    reading = read_one(ztf_alert(history=history, forced=[ztf_forced(9, 990.0), ztf_forced(3, 10.0)]))
    assert cleaned_microjanskys(reading) == [1.0, 10.0, 99.0]
    assert [notice.code for notice in clean_points(reading.body.photometry, builtin_bands())[1]] == ["repeated_epoch"]


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({"ssdistnr": -999.0, "distpsnr1": -999.0, "sgscore1": 0.99, "rb": 0.9, "drb": -999.0}, set()),
        ({"ssdistnr": 0.0}, {"solar_system"}),
        ({"distpsnr1": 0.2, "sgscore1": 0.99}, {"near_star"}),
        ({"rb": 0.9, "drb": 0.05}, {"low_quality"}),
        ({"rb": 0.1}, {"low_quality"}),
        ({"ndethist": 40, "jdstarthist": 2458000.5}, set()),
    ],
)
def test_doubts_are_reported_and_placeholders_are_not(fields, expected):
    reading = read_one(ztf_alert(ztf_point(9, 18.9, **fields)))
    assert (codes(reading), microjanskys(reading)) == (expected, [100.0])


@pytest.mark.parametrize("encode", [lambda alert: alert, container])
def test_rubin_alert_is_signed_nanojanskys_in_tai_with_exact_ids(encode):
    reading = read_one(encode(rubin_alert(history=[rubin_source(2, -3000.0, band="y", scienceFlux=9e4)])))
    assert microjanskys(reading) == [-3.0, 5.0]
    first = reading.body.photometry[0]
    assert (first["band"], (61002 - first["time"]) * 86400) == ("lssty", pytest.approx(37, abs=0.01))
    assert (reading.format, reading.body.id, reading.source_id) == ("rubin", str(OBJECT_ID), str(CANDID))


def test_rubin_rows_that_are_null_withdrawn_or_flagged_are_dropped():
    history = [
        rubin_source(1, None),
        rubin_source(2, 1.0, band=None),
        rubin_source(3, 1.0, timeWithdrawnMjdTai=61008.0),
        rubin_source(4, 1.0, psfFlux_flag=True),
        rubin_source(5, 1.0, pixelFlags_saturatedCenter=True),
        rubin_source(6, 2000.0, isDipole=True, reliability=0.01),
    ]
    reading = read_one(rubin_alert(history=history, forced=[rubin_source(4, 7.0)]))
    assert microjanskys(reading) == [2.0, 5.0]
    assert codes(reading) == {"rows_dropped", "flagged_rows_dropped", "dipole", "low_quality"}


def test_rubin_forced_row_replaces_the_detection_of_its_visit():
    forced = [rubin_source(9, 4900.0, midpointMjdTai=61009.0003), rubin_source(1, -100.0)]
    assert cleaned_microjanskys(read_one(rubin_alert(forced=forced))) == [-0.1, 4.9]


def test_a_reused_visit_number_is_another_epoch():
    assert microjanskys(read_one(rubin_alert(history=[rubin_source(1, 1000.0, visit=509)]))) == [1.0, 5.0]


def test_solar_system_source_is_not_a_light_curve():
    reading = read_one(rubin_alert(rubin_source(9, 5000.0, diaObjectId=None, ssObjectId=77)))
    assert (reading.id, reading.body.photometry, codes(reading)) == ("77", [], {"solar_system"})


def test_old_rubin_and_elasticc_names():
    source = {"diaSourceId": 8, "midPointTai": 60500.0, "filterName": "Y", "psFlux": 4000.0, "psFluxErr": 100.0}
    known = {"diaObjectId": 5, "ra": 10.0, "decl": -20.0, "mwebv": 0.02, "z_final": 0.3, "z_final_err": 0.01}
    limits = [{"midPointTai": 60490.0, "filterName": "g", "diaNoise": 200.0}]
    reading = read_one({"alertId": 9, "diaSource": source, "diaObject": known, "prvDiaNondetectionLimits": limits})
    rows = (body := reading.as_json()).pop("photometry")
    assert [rows[0]["band"], rows[0]["flux"], rows[1]["limiting_mag"]] == ["lssty", 4000.0, pytest.approx(23.9)]
    assert body == {"id": "5", "ra": 10.0, "dec": -20.0, "mwebv": 0.02, "redshift": 0.3, "redshift_error": 0.01}
    assert (reading.alert_id, reading.source_id) == ("9", "8")


def test_an_id_that_went_through_a_float_is_refused_unless_an_exact_copy_exists():
    with pytest.raises(InvalidInputError, match="lost its last digits"):
        read_one(rubin_alert(rubin_source(9, 1.0, diaObjectId=float(OBJECT_ID))))
    assert read_one(rubin_alert() | {"diaObject": {"diaObjectId": float(OBJECT_ID)}}).body.id == str(OBJECT_ID)


def test_container_gives_a_reading_for_each_alert():
    readings = read(container(ztf_alert(), ztf_alert() | {"objectId": "ZTF23next"}))
    assert [reading.body.id for reading in readings] == ["ZTF23test", "ZTF23next"]
