"""Babamul, AMPEL, and what Fink and Lasair give of Rubin."""

from pathlib import Path

import pytest

from sntype.app.formats.read import read
from sntype.core.errors import InvalidInputError
from sntype.core.photometry.bands import builtin_bands
from sntype.core.photometry.cleaning import clean_points
from tests.support import format_inputs as inputs
from tests.support.packets import cleaned_microjanskys, codes, microjanskys, read_one
from tests.support.server import threaded_server

CASES = Path(__file__).parents[2] / "cases"
RUBIN_ID = "170000000000000123"
TWINS = {
    "a3_babamul.json": ("babamul", "ZTF99aaaaaaa", "twin_ztf_limits_position.csv"),
    "b1_fink_rubin.json": ("fink", RUBIN_ID, "twin_lsst_position.csv"),
    "b1_fink_rubin.csv": ("fink", RUBIN_ID, "twin_lsst_position.csv"),
    "b2_lasair_rubin.json": ("lasair", RUBIN_ID, "twin_lsst_position.csv"),
    "b5_ampel_report.avro": ("ampel", RUBIN_ID, "twin_lsst_position.csv"),
}


def points(reading):
    return clean_points(reading.body.photometry, builtin_bands())[0].as_tuples()


@pytest.mark.parametrize("name", TWINS)
def test_a_case_has_its_twins_points(name):
    format, object_id, twin = TWINS[name]
    reading = read_one((CASES / name).read_bytes())
    assert (reading.format, reading.id, reading.body.ra, reading.body.dec) == (format, object_id, 150.0, 20.0)
    assert not reading.notices
    assert read_one((CASES / name).read_bytes(), format=format) == reading
    for found, expected in zip(points(reading), points(read_one((CASES / twin).read_bytes())), strict=True):
        assert (found.band, found.limit_sigma) == (expected.band, expected.limit_sigma)
        assert found.time == pytest.approx(expected.time, abs=1e-6)
        assert (found.flux, found.fluxerr) == pytest.approx((expected.flux, expected.fluxerr), rel=2e-3)


def test_the_service_takes_each_case(tmp_path):
    with threaded_server(tmp_path) as server:
        for name, (_, object_id, _) in TWINS.items():
            (result,) = server.client.post("/v1/alerts", content=(CASES / name).read_bytes()).json()["results"]
            assert (result["id"], result["best_type"]) == (object_id, "Ia"), name


@pytest.mark.parametrize(
    ("alert", "survey", "context"),
    [(inputs.BABAMUL, "ztf", {"drb": 0.9}), (inputs.BABAMUL_RUBIN, "rubin", {"reliability": 0.8})],
)
def test_babamul_gives_each_survey_its_own_zero_point(alert, survey, context):
    reading = read_one(alert)
    assert cleaned_microjanskys(reading) == ["limit", 3.0, -20.0, 50.0, 100.0, 11.0]
    assert [point.time for point in points(reading)] == pytest.approx(range(60001, 60007), abs=1e-6)
    assert [row["band"] for row in reading.body.photometry][:5] == ["ztfr", "ztfg", "ztfg", "lsstz", "ztfg"]
    assert context.items() <= reading.as_json()["context"].items()
    assert (reading.id, reading.alert_id, codes(reading)) == (alert["objectId"], str(alert["candid"]), {"several_ids"})
    assert read_one(alert, format=survey) == reading


def test_a_flagged_babamul_candidate_does_not_return_through_its_history():
    candidate = inputs.BABAMUL_RUBIN["candidate"] | {"psfFlux_flag": True}
    reading = read_one(inputs.BABAMUL_RUBIN | {"candidate": candidate, "survey_matches": {"ztf": None}})
    assert (microjanskys(reading), codes(reading)) == ([50.0], {"flagged_rows_dropped"})


def test_babamul_in_another_unit_is_refused():
    with pytest.raises(InvalidInputError, match=r"zero point of 31\.4"):
        read_one(inputs.BABAMUL | {"candidate": inputs.BABAMUL["candidate"] | {"psfFlux": 100e3}})


def test_lasairs_rubin_stream():
    reading = read_one(inputs.LASAIR_RUBIN)
    assert (reading.id, reading.body.dec, microjanskys(reading)) == (RUBIN_ID, -20.0, ["limit", -1.0, 5.0])
    assert reading.as_json()["context"]["reliability"] == 0.8


def test_finks_rubin_rows_keep_their_objects_flags_and_context():
    header = "r:diaObjectId,r:midpointMjdTai,r:band,r:psfFlux,r:psfFluxErr,r:psfFlux_flag,r:reliability\n"
    rows = "1,60001,g,5000,100,False,0.8\n1,60002,g,9000,100,True,0.7\n2,60001,r,-2000,100,False,0.6\n"
    readings = read((header + rows).encode())
    found = [(each.id, microjanskys(each), each.as_json()["context"]["reliability"]) for each in readings]
    assert found == [("1", [5.0], 0.8), ("2", [-2.0], 0.6)]


def test_ampels_forced_row_wins_and_its_host_redshift_is_only_named():
    reading = read_one(inputs.AMPEL)
    assert (cleaned_microjanskys(reading), reading.body.redshift, codes(reading)) == ([6.0], None, {"redshift_ignored"})


def test_a_classify_body_with_an_object_is_not_ampels():
    reading = read_one({"object": inputs.AMPEL["object"], "photometry": inputs.AMPEL["photometry"], "redshift": 0.1})
    assert (reading.format, reading.body.redshift) == ("json", 0.1)


@pytest.mark.parametrize(
    ("name", "format", "rows", "one_flux"),
    [
        ("ampel_report.avro", "ampel", 14, 4.006),
        ("babamul_alert.avro", "babamul", 65 + 52 + 114 + 1, 52.699),
        ("fink_lsst_sources.json", "fink", 13, 2.108),
        ("lasair_lsst_176898540302238267.json", "lasair", 13, 6.15),
        ("lasair_rubin_alert_excerpt.json", "lasair", 77, 4.521),
    ],
)
def test_a_real_file_gives_every_row(shared, name, format, rows, one_flux):
    reading = read_one((shared / "samples/real" / name).read_bytes(), keep_flagged=True)
    assert (reading.format, len(reading.body.photometry)) == (format, rows)
    assert one_flux in microjanskys(reading)


def test_finks_rubin_header_may_have_spaces_and_capitals():
    header, rows = (CASES / "b1_fink_rubin.csv").read_text().split("\n", 1)
    assert read_one(f"{header.upper().replace(',', ' ,')}\n{rows}") == read_one(f"{header}\n{rows}")
