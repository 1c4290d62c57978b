import json

import pytest

from sntype.app.formats.read import read
from sntype.core.errors import InvalidInputError
from tests.support import format_inputs as inputs
from tests.support.packets import OBJECT_ID, cleaned_microjanskys, codes, microjanskys, read_one


def bands(reading):
    return [row["band"] for row in sorted(reading.body.photometry, key=lambda row: row["time"])]


def test_alerce_ztf():
    reading = read_one(inputs.ALERCE)
    assert (reading.format, cleaned_microjanskys(reading)) == ("alerce", ["limit", 100.0, -100.0, -10.0])
    assert codes(reading) == {"rows_dropped"}


def test_alerce_rubin_bands_are_numbers_with_u_last():
    reading = read_one(inputs.ALERCE_RUBIN)
    assert (reading.body.id, bands(reading), microjanskys(reading)) == (str(OBJECT_ID), ["lsstu", "lsstg"], [-2, 3])


def test_fink_limits_share_a_candid_and_bad_quality_is_left_out():
    reading = read_one(inputs.FINK)
    assert (reading.format, microjanskys(reading)) == ("fink", ["limit", "limit", -100.0])
    assert "--keep-flagged" in reading.notices[0].message
    assert microjanskys(read_one(inputs.FINK, keep_flagged=True)) == ["limit", "limit", 10.0, -100.0]


def test_fink_list_may_span_objects():
    rows = [*inputs.FINK, inputs.FINK[0] | {"i:objectId": "ZTF23next"}]
    found = {reading.body.id: len(reading.body.photometry) for reading in read(json.dumps(rows).encode())}
    assert found == {"ZTF23test": 3, "ZTF23next": 1}


def test_fink_as_csv_is_the_same():
    lines = [",".join(inputs.FINK[0]), *(",".join(str(row[key]) for key in inputs.FINK[0]) for row in inputs.FINK)]
    assert read_one("\n".join(lines)).as_json() == read_one(inputs.FINK).as_json()


def test_lasair_limit_with_a_magpsf_is_still_a_limit():
    reading = read_one(inputs.LASAIR)
    assert (reading.format, microjanskys(reading)) == ("lasair", ["limit", 10.0, 100.0])
    assert [row["time"] for row in reading.body.photometry] == [60001.0, 60002.0, 60003.0]
    assert (reading.body.dec, reading.body.redshift) == (-2.0, 0.05)


def test_antares():
    reading = read_one(inputs.ANTARES)
    assert (bands(reading), microjanskys(reading)) == (["ztfr", "ztfr", "lssti"], ["limit", -100.0, 7.0])
    assert (reading.format, reading.body.id, codes(reading)) == ("antares", "ZTF23test", {"more_pages"})


def test_antares_listing_says_what_to_send_instead():
    with pytest.raises(InvalidInputError, match=r"relationships\.alerts"):
        read_one({"data": [{"type": "locus_listing", "attributes": {"properties": {}}}]})


@pytest.mark.parametrize("document", [inputs.SKYPORTAL, inputs.SKYPORTAL["data"]])
def test_skyportal_null_flux_is_a_limit_but_null_mag_may_be_a_negative_flux(document):
    reading = read_one(document)
    assert (reading.format, reading.body.id) == ("skyportal", "ZTF23test")
    assert microjanskys(reading) == ["limit", -5.0, 100.0, "limit"]
    rows = reading.body.photometry
    assert (rows[0]["limiting_mag"], rows[0].get("limit_sigma")) == (pytest.approx(21.4), None)  # 5 x 2 uJy
    assert (rows[3]["limiting_mag"], rows[3]["limit_sigma"]) == (20.0, 3.0)


def test_skyportal_source_brings_its_redshift():
    source = {"id": "ZTF23test", "redshift": 0.07, "ra": 1.0, "dec": 2.0, "photometry": inputs.SKYPORTAL["data"]}
    body = read_one({"status": "success", "data": source}).as_json()
    assert (body["redshift"], body["ra"], len(body["photometry"])) == (0.07, 1.0, 4)


def test_open_supernova_catalog():
    reading = read_one(inputs.OSC)
    assert (reading.format, microjanskys(reading)) == ("osc", ["limit", 100.0, 10.0, 100.0, 229.087])
    rows = (body := reading.as_json()).pop("photometry")
    assert [(row["time"], row["band"], row["zpsys"]) for row in rows] == [
        (60001, "bessellb", "vega"),
        (60002, "bessellv", "vega"),
        (60003, "ps1::r", "ab"),
        (60004, "bessellb", "ab"),
        (60005, "uvot::b", "vega"),
    ]
    assert (rows[0]["limit_sigma"], rows[2]["magerr"]) == (3.0, 0.2)
    assert body == {"id": "SN2099a", "ra": pytest.approx(150.1), "dec": -0.5, "redshift": 0.031}
    assert codes(reading) == {"redshift_from_file", "system_assumed", "error_assumed", "rows_dropped"}
